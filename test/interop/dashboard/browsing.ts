import axe from 'axe-core';
import type { Browser } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, onTestFinished } from 'vitest';
import { startServer } from '../../support/server.ts';
import { launchChromium } from './chromium.ts';

const WAIT_MS = 30_000;

export const eventually = (read) => expect.poll(read, { timeout: WAIT_MS });

/** Reads the titles of a list's rows. */
export const titles = (page) => () => page.locator('.error-cell > a').allTextContents();

/** A server for one test. */
export async function ownServer(options?) {
  const server = await startServer(options);
  onTestFinished(() => server.stop());
  return server;
}

/** A server for a whole test file, which `fill` sends its data to. */
export function useServer(fill) {
  const shared = { url: '', stop() {} };
  afterAll(() => shared.stop());
  beforeAll(async () => {
    Object.assign(shared, await startServer());
    await fill(shared.url);
  });
  return shared;
}

/**
 * Gives a test file a browser, and returns a function that opens a page in it. Every test fails if one of its pages
 * throws, opens an alert, breaks the content security policy or asks another host for anything.
 */
export function useBrowser() {
  let browser: Browser;
  let problems = [];
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    const found = problems;
    problems = [];
    expect(found).toEqual([]);
  });

  return async function open(url, options = {}) {
    const permissions = ['clipboard-read', 'clipboard-write'];
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, permissions, ...options });
    context.setDefaultTimeout(WAIT_MS);
    const page = await context.newPage();
    page.on('pageerror', (error) => problems.push(error.stack));
    page.on('dialog', (dialog) => {
      problems.push(`A dialog said: ${dialog.message()}`);
      return dialog.dismiss();
    });
    page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && problems.push(message.text()));
    page.on('request', (request) => {
      if (new URL(request.url()).origin !== new URL(url).origin) problems.push(`A request went to ${request.url()}`);
    });
    await page.goto(url);
    return page;
  };
}

/** What axe-core finds wrong with the page as it stands, under all of its default rules. */
export async function accessibilityViolations(page) {
  // Evaluated through the debugging protocol, because the page's policy rightly refuses an added script.
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate('axe.run({ preload: false })');
  return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
}

export async function unfoldAll(page) {
  await page.evaluate("for (const fold of document.querySelectorAll('details')) fold.open = true");
  await eventually(() => page.locator('details > summary:only-child').count()).toBe(0);
}

export const overflowsSideways = (page) => page.evaluate('document.documentElement.scrollWidth > innerWidth');

export const clipboardOf = (page) => page.evaluate('navigator.clipboard.readText()');

export async function paste(page, text) {
  await page.evaluate((value) => navigator.clipboard.writeText(value), text);
  await page.keyboard.press('ControlOrMeta+V');
}
