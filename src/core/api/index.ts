export { defineModel, type ModelDefinition } from './define.js';
export { continuous, grid } from './spaces.js';
