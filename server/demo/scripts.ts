/** What the simulated models say. A script is chosen by the first words of the conversation. */

export interface Step {
  reasoning: string;
  /** Ways to put it. Each model has its own, so that a replay has something to compare. */
  answers?: string[];
  calls?: { name: string; arguments: object; result: string }[];
}

export interface Script {
  question: string;
  steps: Step[];
  /** Milliseconds between streamed words. */
  paceMs?: number;
}

const listing = (name: string, lines: number) =>
  Array.from(
    { length: lines },
    (_, line) =>
      `${line + 1}\texport const ${name}${line} = (cart: Cart) => cart.items.map((item) => item.price * ${line + 1});`,
  ).join('\n');

const step = (reasoning: string, name: string, input: object, result: string): Step => ({
  reasoning,
  calls: [{ name, arguments: input, result }],
});

export const SCRIPTS = {
  agent: {
    question: 'The checkout total is off by a cent on some orders. Find the cause and fix it.',
    steps: [
      step(
        'A one-cent error smells of floating point. First find where totals are added up.',
        'search',
        { pattern: 'total', path: 'src' },
        'src/cart.ts:41: export function total(cart)\nsrc/tax.ts:12: const total = net * rate',
      ),
      step('Two candidates. The cart is the likelier one.', 'read_file', { path: 'src/cart.ts' }, listing('line', 160)),
      step(
        'The cart multiplies prices as floats. See whether tax rounds as well.',
        'read_file',
        { path: 'src/tax.ts' },
        listing('tax', 120),
      ),
      step(
        'Tax rounds each line, then the cart rounds again. Confirm with the tests.',
        'run',
        { command: 'npm test -- cart' },
        'FAIL cart.test.ts\n  expected 59.97, got 59.98\n1 failed, 23 passed',
      ),
      step(
        'Confirmed: double rounding. Work in whole cents and round once.',
        'edit_file',
        { path: 'src/cart.ts', find: 'item.price * quantity', replace: 'toCents(item.price) * quantity' },
        'Edited 1 line.',
      ),
      step('Now run everything, not only the cart.', 'run', { command: 'npm test' }, '24 passed'),
      {
        reasoning: 'All green. Summarise the cause and the change.',
        answers: [
          'Fixed. Each line was **rounded twice**, once for tax and once in the cart.\n\n- `total()` now works in whole cents\n- rounding happens once, at the end\n\nAll 24 tests pass.',
          'The cause was **double rounding**: once for tax and again in the cart.\n\n- `total()` now adds whole cents\n- rounding happens once\n\nAll 24 tests pass.',
        ],
      },
    ],
  },
  review: {
    question: 'List every place that rounds money.',
    steps: [
      step(
        'Search for rounding.',
        'search',
        { pattern: 'toFixed|Math.round', path: 'src' },
        'src/cart.ts:44\nsrc/tax.ts:15',
      ),
      { reasoning: 'Two places.', answers: ['Money is rounded in `src/cart.ts:44` and in `src/tax.ts:15`.'] },
    ],
  },
  weather: {
    question: 'Should I cycle in Lisbon or in Oslo tomorrow?',
    steps: [
      {
        reasoning: 'I need both forecasts. The calls are independent, so make them together.',
        calls: [
          { name: 'forecast', arguments: { city: 'Lisbon' }, result: '{"high_c": 16, "rain": 0.1, "wind_kph": 12}' },
          { name: 'forecast', arguments: { city: 'Oslo' }, result: '{"high_c": -3, "snow": 0.7, "wind_kph": 25}' },
        ],
      },
      {
        reasoning: 'Lisbon is mild and dry. Oslo has snow.',
        answers: [
          '**Lisbon.** It will be 16 °C and dry, while Oslo has snow and a 25 km/h wind.',
          'Choose **Lisbon**: 16 °C and mostly dry. Oslo will have snow and a strong wind.',
        ],
      },
    ],
  },
  sql: {
    question: 'Write a SQL query for the three best-selling products in each region.',
    steps: [
      {
        reasoning:
          'Top N in each group calls for a window function. RANK keeps ties and could return more than three, so ROW_NUMBER is the safer default. Add up first, then rank, then filter in an outer query.',
        answers: [
          'Rank the products within each region, then keep the first three:',
          'Add up sales, number the rows in each region, then keep the top three:',
        ].map(
          (lead) =>
            `${lead}\n\n\`\`\`sql\nSELECT * FROM (\n  SELECT region, product, SUM(amount) AS sales,\n         ROW_NUMBER() OVER (PARTITION BY region ORDER BY SUM(amount) DESC) AS place\n  FROM orders GROUP BY region, product\n) ranked WHERE place <= 3;\n\`\`\`\n\nUse \`RANK()\` to keep ties.`,
        ),
      },
    ],
  },
  chart: {
    question: 'What does this chart show?',
    steps: [
      {
        reasoning: 'Six bars that rise, with one dip at the fourth.',
        answers: [
          'Six bars that rise from left to right, with **one dip** at the fourth.',
          'A rising series of six bars. Only the fourth is **lower** than the one before.',
        ],
      },
    ],
  },
  translate: {
    question: 'Translate into Japanese: The meeting has moved to Thursday at three.',
    steps: [
      {
        reasoning: 'A business setting, so use the polite form.',
        answers: ['会議は木曜日の3時に変更になりました。', '会議は木曜日の午後3時に変更されました。'],
      },
    ],
  },
  proof: {
    question: 'Prove that the square root of 2 is irrational, then say where the proof fails for 4.',
    paceMs: 130,
    steps: [
      {
        reasoning:
          'Go by contradiction. Suppose the root is p/q in lowest terms. Then p² = 2q², so p² is even, and so is p. Write p = 2k. That gives q² = 2k², so q is even too, against lowest terms. For 4, the same steps give p² = 4q², so p = 2k and k² = q². Nothing forces q to be even. That is the step to point at.',
        answers: [
          'Suppose √2 = p/q in lowest terms.\n\n1. Then p² = 2q², so p is even. Write p = 2k.\n2. Then q² = 2k², so q is even too.\n3. Both are even, which contradicts lowest terms.\n\nFor 4, **step 2 fails**: it gives q² = k², which says nothing about q.',
          'Assume √2 = p/q with no common factor.\n\n1. Squaring gives p² = 2q², so p is even. Write p = 2k.\n2. Then q² = 2k², so q is even as well.\n3. That contradicts having no common factor.\n\nFor 4, **step 2 fails**: it only gives q² = k².',
        ],
      },
    ],
  },
} satisfies Record<string, Script>;

export const FALLBACK: Step = {
  reasoning: 'This is not one of the questions that the demo knows.',
  answers: ['This model is simulated, and knows only the questions of the demo.'],
};
