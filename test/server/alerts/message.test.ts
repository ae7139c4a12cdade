import fc from 'fast-check';
import { expect, test } from 'vitest';
import { digestMessage, singleMessage } from '../../../src/server/alerts/message.ts';

const DASHBOARD = 'https://errors.test';

function alertOf({ n = 0, text = 'boom', severity = 'error' } = {}) {
  return {
    id: String(n),
    reason: 'new',
    group: { fingerprint: `f${n}`, id: 'a', title: text },
    event: { eventId: 'e', service: text, environment: text, release: text, severity },
    site: { function: text, file: text, line: 1 },
  };
}

/** The limits in Slack's references for incoming webhooks, blocks and text objects. */
function expectSlackToAccept({ text, blocks }) {
  expect(text.length).toSatisfy((length) => length > 0 && length <= 40_000);
  expect(blocks.length).toSatisfy((length) => length > 0 && length <= 50);
  for (const block of blocks) {
    expect(['section', 'context']).toContain(block.type);
    for (const object of block.elements ?? [block.text]) {
      expect(object.text.length).toSatisfy((length) => length > 0 && length <= 3000);
      // Only our own link is markup.
      if (object.type !== 'plain_text') expect(object.text).toMatch(/^<https:\/\/errors\.test\/[\w/]*\|[\w ]+>$/);
    }
  }
}

/** The parameters of Discord's "Execute Webhook". 4 is SUPPRESS_EMBEDS, one of the flags that a webhook may set. */
function expectDiscordToAccept({ content, allowed_mentions, flags }) {
  expect(content.length).toSatisfy((length) => length > 0 && length <= 2000);
  expect([allowed_mentions, flags]).toEqual([{ parse: [] }, 4]);
}

test('any flood is sent as bodies that Slack and Discord accept, and each shows every fatal error that it covers', () => {
  const text = fc.oneof(fc.string({ unit: 'binary', maxLength: 200 }), fc.constant('*'.repeat(200)));
  const flood = fc.array(fc.record({ text, severity: fc.constantFrom('fatal', 'error') }), {
    minLength: 1,
    size: 'medium',
  });
  const property = fc.property(flood, (fields) => {
    let pending = fields.sort((a, b) => b.severity.localeCompare(a.severity)).map((each, n) => alertOf({ ...each, n }));
    const messages = [singleMessage(pending[0], DASHBOARD)];
    for (; pending.length > 0; pending = pending.filter((alert) => !messages.at(-1).alerts.includes(alert))) {
      messages.push(digestMessage(pending, DASHBOARD));
    }
    for (const { body, alerts } of messages) {
      expectSlackToAccept(body);
      expectDiscordToAccept(body);
      for (const { group } of alerts.filter(({ event }) => event.severity === 'fatal')) {
        for (const shown of [body.text, body.content]) expect(shown).toMatch(new RegExp(`/${group.fingerprint}$`, 'm'));
      }
    }
  });
  fc.assert(property, { seed: 16, numRuns: 40 });
});

test.for(['@everyone', '@here', '<!channel>', '<@U123>', '[x](y)', 'https://other.test', 'www.other.test', 'a\n# b'])(
  '%j is only text in a chat',
  (text) => {
    const { body } = singleMessage(alertOf({ text }), DASHBOARD);
    for (const shown of [body.text, body.content, body.blocks[0].text.text]) expect(shown).not.toContain(text);
    expect(body.group.title).toBe(text);
  },
);

test("Discord's formatting marks are escaped", () => {
  const { body } = singleMessage(alertOf({ text: '__init__ ||a|| `b`' }), DASHBOARD);
  expect(body.content).toContain('New: \\_\\_init\\_\\_ \\|\\|a\\|\\| \\`b\\`');
});

test('a rise says how large it is', () => {
  const alert = { ...alertOf(), reason: 'rising', rise: { count: 900, usual: 12, windowMs: 600_000 } };
  expect(singleMessage(alert, DASHBOARD).body.content).toMatch(
    /^Rising: .*\n900 times in 10 minutes, against 12 before/,
  );
});

test('fatal errors by public keys are each shown, unless they are a flood', () => {
  const fatal = (n) => alertOf({ n, severity: 'fatal' });
  const byKey = (length) =>
    Array.from({ length }, (_, n) => ({ ...fatal(n), event: { ...fatal(n).event, untrusted: true } }));
  expect(digestMessage(byKey(50), DASHBOARD).alerts.length).toBeLessThan(10);
  expect(digestMessage([fatal(999), ...byKey(300)], DASHBOARD).alerts).toHaveLength(301);
});
