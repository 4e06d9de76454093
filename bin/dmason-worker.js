#!/usr/bin/env node
import { main } from '../dist/worker/cli.js';

await main(process.argv.slice(2));
