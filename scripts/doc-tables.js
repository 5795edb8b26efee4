// Writes the catalog's tables into the docs. A test fails when a page is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { MODEL_ROWS } from '../dist/catalog/model-rows.js';
import { BUILT_IN } from '../dist/catalog/provider-rows.js';
import { describeProvider } from '../dist/catalog/providers.js';
import { basePathFor, SDKS } from '../dist/catalog/sdks.js';
import { parseConfig } from '../dist/config/load.js';

const MARKER = '<!-- Generated from here on by `npm run docs`. -->';

const row = (cells) => `| ${cells.join(' | ')} |`;
const table = (head, rows) => `${[row(head), `|${'---|'.repeat(head.length)}`, ...rows.map(row)].join('\n')}\n`;
const code = (...texts) =>
  texts
    .filter(Boolean)
    .map((text) => `\`${text}\``)
    .join(', ');
const builtIn = (name) => describeProvider(name, parseConfig({}));

function modelCells({
  provider,
  label,
  efforts = [],
  budget,
  canStop,
  betweenTools,
  thinksByDefault,
  maxOutput,
  newestOf,
}) {
  const adjustable = efforts.length || budget || canStop;
  const off = !adjustable ? '' : canStop ? 'yes' : betweenTools ? 'between tools only' : 'no';
  const name = `${provider ? `On ${provider}: ` : ''}${label}${newestOf ? ' (newest)' : ''}`;
  return [name, efforts.join(', '), budget?.join('–') ?? '', off, thinksByDefault ? 'on' : 'off', maxOutput ?? ''];
}

const reasoning = () =>
  Object.entries(MODEL_ROWS).map(
    ([family, rows]) =>
      `### ${family}\n\n${table(['Models', 'Efforts', 'Budget', 'Can stop', 'Default', 'Most output'], rows.map(modelCells))}`,
  );

function providerCells([name, { url, hosts = [] }]) {
  const { chatPath, keyVariables, local } = builtIn(name);
  return [
    code(name),
    code(url?.replace(/^\w+:\/\//, ''), ...hosts),
    code(`/${name}${chatPath}`),
    local ? 'none needed' : code(...keyVariables),
  ];
}

const baseUrls = () => [
  `## SDKs\n\n${table(
    ['SDK', 'Base URL', 'Or set'],
    SDKS.map((sdk) => [
      sdk.name,
      code(`http://localhost:4747${basePathFor(sdk, builtIn(sdk.kind))}`),
      code(sdk.variable),
    ]),
  )}`,
  `## Built-in providers\n\n${table(['Provider', 'Hosts', "For OpenAI's SDK", 'Key variables'], Object.entries(BUILT_IN).map(providerCells))}`,
];

/** Each generated page's path, and what it should hold. */
export const currentPages = () =>
  Object.entries({ reasoning, 'base-urls': baseUrls }).map(([name, sections]) => {
    const path = fileURLToPath(new URL(`../docs/${name}.md`, import.meta.url));
    return { path, text: `${readFileSync(path, 'utf8').split(MARKER)[0]}${MARKER}\n\n${sections().join('\n')}` };
  });

if (process.argv[1] === fileURLToPath(import.meta.url))
  for (const { path, text } of currentPages()) writeFileSync(path, text);
