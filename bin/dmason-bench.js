#!/usr/bin/env node
import { main } from '../dist/bench/cli.js';

await main(process.argv.slice(2));
