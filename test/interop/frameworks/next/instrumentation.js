export { onRequestError, register } from 'faultline/next';
