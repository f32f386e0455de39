/** Every token has a run of so many letters, digits, `_` and `-`. The kernel is compiled with this file. */
export const TOKEN_RUN = 20;
