import * as Sentry from '@sentry/browser';
import { Cart, pay } from './cart.js';

Sentry.init({ dsn: import.meta.env.VITE_DSN, integrations: [Sentry.browserTracingIntegration()] });

function checkOut(count) {
  return new Cart(count).total();
}

document.querySelector('#empty').addEventListener('click', () => checkOut(0));
document.querySelector('#large').addEventListener('click', () => checkOut(500));
document.querySelector('#pay').addEventListener('click', () => pay());
