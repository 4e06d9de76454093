export { defineModel, type ModelDefinition } from './define.js';
export { graph } from './graph.js';
export { continuous, grid } from './spaces.js';
