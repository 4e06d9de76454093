let copies = 0;

/**
 * A fresh copy of a factory of hot code. V8 keeps type feedback per function, so code shared by all agent types and
 * phases would be slow for each. A copy sees one type, and V8 compiles the factory's arguments into it as constants.
 * The factory may use only its arguments and globals.
 */
export function specialise<F extends (...args: never[]) => unknown>(factory: F): F {
  // The counter defeats V8's cache of identical sources.
  return new Function(`'use strict'; return ${factory.toString()}; // ${copies++}`)() as F;
}
