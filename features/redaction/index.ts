/**
 * Hides secrets. A `KeyRule` hides values by their key while the calling thread encodes them. A
 * `Redactor` hides text in the drain, and a `SecretScreen` finds the records that it has to look at.
 */
export { KeyRule } from './key-rule.ts';
export { aRedaction, resolveRedaction } from './options.ts';
export { Redactor } from './redactor.ts';
export { SecretScreen } from './secret-screen.ts';
