#!/usr/bin/env node
import { main } from '../dist/master/cli.js';

await main(process.argv.slice(2));
