/** Turns what a program or its dependencies print into records. */
import { captureConsole, Logger } from 'ringlog';

const logger = new Logger({ redact: true });
const restore = captureConsole(logger.child({}, { category: 'console' }));

console.log('Listening on port %d', 3000);
console.warn('Signing in as', { user: 'ann', password: 'kept-out-of-the-log' });
console.error('Saving failed:', new Error('The disk is full'));

restore();
await logger.close();
