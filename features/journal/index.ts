/** Keeps the rings in a file, so that records outlive a killed process. */
export { Journal } from './journal.ts';
export { JournalFile } from './journal-file.ts';
