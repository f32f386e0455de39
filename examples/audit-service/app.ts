import { Hono, type MiddlewareHandler } from 'hono';
import type { Log } from 'ringlog';
import { honoLogger } from 'ringlog/http';
import type { Audit } from './logger.ts';
import { Refunds } from './refunds.ts';

/** Puts the user on all later records of the request. A real service would check a credential here. */
function signIn(audit: Log<Audit>): MiddlewareHandler {
  return async ({ req, text }, next) => {
    const user = req.header('x-user');
    if (user === undefined) {
      audit.warn('Denied', { type: 'denied', path: req.path });
      return text('Sign in first', 401);
    }
    audit.addContext({ user });
    audit.info('Signed in', { type: 'login', user });
    return next();
  };
}

export function createApp(log: Log, audit: Log<Audit>) {
  const refunds = new Refunds(log, audit);
  return new Hono()
    .use(honoLogger(log, { level: (status) => (status < 400 ? 'http' : 'warn') }))
    .use(signIn(audit))
    .post('/orders/:id/refund', async ({ req, json }) => {
      const { cents } = await req.json<{ cents: number }>();
      refunds.refund(Number(req.param('id')), cents);
      return json({ cents });
    });
}
