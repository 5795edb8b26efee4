/** Support tickets to sort, for the demo's experiment. */
import { asObject, asText, parseJson } from '../support/json.js';
import type { Step } from './scripts.js';

export const SORTING_PROMPT = 'Sort the ticket into billing, shipping or account. Answer with that word alone.';

const BY_QUEUE = {
  billing: [
    'I was charged twice for one order.',
    'Where can I download my invoice?',
    'My card was declined, but the money left my bank.',
    'The discount code did not come off the total.',
    'Can I pay by bank transfer?',
    'The VAT number on my receipt is wrong.',
    'When will my refund arrive?',
    'The parcel came, but I was charged for express delivery.',
    'I closed my account and was still charged.',
    'Why did my plan go up this month?',
  ],
  shipping: [
    'My parcel has not moved for a week.',
    'The box arrived crushed.',
    'Do you deliver to Iceland?',
    'The tracking link shows an error.',
    'It says delivered, but nothing came.',
    'Can the courier come after six?',
    'Only two of my three items arrived.',
    'I paid on Monday. When does it leave?',
    'Please send it to my office.',
    'Customs is holding my order.',
  ],
  account: [
    'I forgot my password.',
    'How do I change my email?',
    'The sign-in code never comes.',
    'Please delete my data.',
    'Someone else signed in as me.',
    'Can two people share a login?',
    'I cannot sign in to see my invoices.',
    'How do I stop the newsletter?',
    'My name is misspelled in my profile.',
    'I have two logins. Can you merge them?',
  ],
};

export const TICKETS = Object.values(BY_QUEUE).flat();

/** What small models get wrong: each of these mentions another queue's business. */
const SLIPS: [ticket: string, answer: string, models: RegExp][] = [
  ['express delivery', 'shipping', /nano/],
  ['closed my account', 'account', /nano|flash/],
  ['I paid on Monday', 'billing', /nano/],
  ['see my invoices', 'billing', /nano/],
];

const queueOf = (text: string) =>
  Object.entries(BY_QUEUE).find(([, tickets]) => tickets.some((ticket) => text.includes(ticket)))?.[0];

/** The answer to a ticket, or a judge's verdict on two answers to one. */
export function ticketStep(asked: string, model: string): Step | undefined {
  const queue = queueOf(asked);
  const { reply_a, reply_b } = asObject(parseJson(asked));
  const reasoning = 'What does the customer need done?';
  if (reply_a !== undefined) {
    const winner = { [asText(reply_a)]: 'A', [asText(reply_b)]: 'B' }[queue ?? ''] ?? 'tie';
    const reason = queue ? `What the customer needs done belongs to ${queue}.` : 'This judge is simulated.';
    return { reasoning, answers: [JSON.stringify({ reason, winner })] };
  }
  const slip = SLIPS.find(([ticket, , models]) => asked.includes(ticket) && models.test(model));
  return queue ? { reasoning, answers: [slip?.[1] ?? queue] } : undefined;
}
