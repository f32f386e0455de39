export { aRotation } from './options.ts';
export { RotatingFile } from './rotating-file.ts';
