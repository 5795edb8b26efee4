// A stand-in for a user's program: it sets no base URL of its own.
import Anthropic from '@anthropic-ai/sdk';
import { GoogleGenAI } from '@google/genai';
import OpenAI from 'openai';

for (const name of ['OPENAI_BASE_URL', 'ANTHROPIC_BASE_URL', 'GOOGLE_GEMINI_BASE_URL']) {
  if (!process.env[name]?.startsWith('http://localhost:')) throw new Error(`${name} does not point at this machine`);
}

const apiKey = 'made-up';
const messages = [{ role: 'user', content: 'Hi' }];
await new OpenAI({ apiKey }).chat.completions.create({ model: 'gpt-4.1', messages });
await new Anthropic({ apiKey }).messages.create({ model: 'claude-opus-5-5', max_tokens: 9, messages });
await new GoogleGenAI({ apiKey }).models.generateContent({ model: 'gemini-2.5-flash', contents: 'Hi' });
