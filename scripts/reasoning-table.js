// Writes the catalog's table into docs/reasoning.md. A test fails when the page is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { MODEL_ROWS } from '../dist/catalog/model-rows.js';

export const PAGE = fileURLToPath(new URL('../docs/reasoning.md', import.meta.url));
const MARKER = '<!-- Generated from here on by `npm run docs`. -->';

function line({ provider, label, efforts = [], budget, canStop, betweenTools, thinksByDefault, maxOutput, newestOf }) {
  const adjustable = efforts.length || budget || canStop;
  const off = !adjustable ? '' : canStop ? 'yes' : betweenTools ? 'between tools only' : 'no';
  const name = `${provider ? `On ${provider}: ` : ''}${label}${newestOf ? ' (newest)' : ''}`;
  return `| ${[name, efforts.join(', '), budget?.join('–') ?? '', off, thinksByDefault ? 'on' : 'off', maxOutput ?? ''].join(' | ')} |`;
}

export function currentPage() {
  const head = '| Models | Efforts | Budget | Can stop | Default | Most output |\n|---|---|---|---|---|---|';
  const tables = Object.entries(MODEL_ROWS).map(
    ([family, rows]) => `### ${family}\n\n${head}\n${rows.map(line).join('\n')}\n`,
  );
  return `${readFileSync(PAGE, 'utf8').split(MARKER)[0]}${MARKER}\n\n${tables.join('\n')}`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, currentPage());
