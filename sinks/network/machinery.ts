/** What a `NetworkLoggerSink` works with. It is loaded when the first one is built. */
export { settingsOf } from './delivery-options.ts';
export { request } from './request.ts';
export { Retrier } from './retrier.ts';
export { withoutSecrets } from './secrets.ts';
export { TextFormat } from './text-format.ts';
