/**
 * What chat services show of a webhook's body. Each reads its own fields and ignores the others: Slack shows `blocks`,
 * Discord shows `content`, and those that copy Slack's older format, such as Mattermost, show `text`.
 */

import { shorten } from '../../wire/title.ts';

/** One paragraph of a message. */
export interface Paragraph {
  /** Our own words, which open the paragraph. */
  readonly label: string;
  /** Received text. */
  readonly headline: string;
  /** Received text, shown on a line of its own. */
  readonly detail?: string | undefined;
  readonly url: string;
}

const MAX_DISCORD_LENGTH = 2000;
const MAX_HEADLINE_LENGTH = 400;
const MAX_DETAIL_LENGTH = 150;
/** Slack allows 50 blocks, and each paragraph takes two. */
const MAX_PARAGRAPHS = 10;
const DISCORD_SUPPRESS_EMBEDS = 4;

/** How many of the first paragraphs fit into one message beside `footer`. It is at least one. */
export function countFitting(paragraphs: readonly Paragraph[], footer: Paragraph): number {
  let count = Math.min(paragraphs.length, MAX_PARAGRAPHS - 1);
  while (count > 1 && discordText([...paragraphs.slice(0, count), footer]).length > MAX_DISCORD_LENGTH) count--;
  return count;
}

export function chatFields(paragraphs: readonly Paragraph[]): object {
  return {
    text: paragraphs.map((paragraph) => `${firstLine(paragraph)} ${paragraph.url}`).join('\n'),
    mrkdwn: false,
    unfurl_links: false,
    blocks: paragraphs.flatMap((paragraph) => [
      { type: 'section', text: { type: 'plain_text', text: linesOf(paragraph), emoji: false } },
      { type: 'context', elements: [{ type: 'mrkdwn', text: `<${paragraph.url}|Open in Faultline>` }] },
    ]),
    content: shorten(discordText(paragraphs), MAX_DISCORD_LENGTH),
    allowed_mentions: { parse: [] },
    flags: DISCORD_SUPPRESS_EMBEDS,
  };
}

function discordText(paragraphs: readonly Paragraph[]): string {
  const escaped = (text: string) => text.replace(/[\\*_~`|[\]#]|^-/gm, '\\$&');
  return paragraphs.map((paragraph) => `${escaped(linesOf(paragraph))}\n${paragraph.url}`).join('\n\n');
}

function firstLine({ label, headline }: Paragraph): string {
  return `${label}: ${inert(headline, MAX_HEADLINE_LENGTH)}`;
}

function linesOf(paragraph: Paragraph): string {
  return firstLine(paragraph) + (paragraph.detail ? `\n${inert(paragraph.detail, MAX_DETAIL_LENGTH)}` : '');
}

/** Text that looks almost the same, but that no chat service takes for a mention, a command or a link. */
function inert(text: string, maxLength: number): string {
  return shorten(text.replace(/[\s\p{Cc}]+/gu, ' '), maxLength)
    .replaceAll('<', '‹')
    .replaceAll('>', '›')
    .replace(/@|\](?=\()|:(?=\/\/)|\bwww(?=\.)/gi, '$&\u200b');
}
