export { LOGGER_ERROR_KEYS } from '../core/error-keys.ts';
