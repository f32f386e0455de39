/** A service with a typed audit trail beside its free logging. It answers two requests, and ends. */
import { createApp } from './app.ts';
import { logger } from './logger.ts';

const app = createApp(logger, logger.to('audit'));
logger.info('Ready');

const refund = { method: 'POST', body: JSON.stringify({ cents: 25_000 }) };
await app.request('/orders/7/refund', { ...refund, headers: { 'x-user': 'ann' } });
await app.request('/orders/8/refund', refund);
logger.info('The audit trail is in audit.log');
