import { Dialog } from './components/dialog';

const KEYS = [
  ['j', 'Next call'],
  ['k', 'Previous call'],
  ['s', 'Star the open call'],
  ['/', 'Search'],
  ['Esc', 'Close the call, or leave the search box'],
  ['?', 'This help'],
];

const QUERIES = [
  ['model:*sonnet* provider:anthropic', 'Fields, with * for any text'],
  ['cost>0.05 duration>10s', 'Numbers'],
  ['since:2h outcome:error,cut', 'Time, and either of two values'],
  ['yesterday is:starred', 'A day, and your own marks'],
  ['has:reasoning -user:bot', 'Traits, and - to leave out'],
  ['"connection reset"', 'Text that a call added'],
];

export const Help = ({ onClose }: { onClose: () => void }) => (
  <Dialog title="Keys and queries" onClose={onClose}>
    <dl class="pairs">
      {KEYS.map(([key, meaning]) => (
        <div key={key}>
          <dt>
            <kbd>{key}</kbd>
          </dt>
          <dd>{meaning}</dd>
        </div>
      ))}
    </dl>
    <dl class="pairs">
      {QUERIES.map(([query, meaning]) => (
        <div key={query}>
          <dt>
            <code>{query}</code>
          </dt>
          <dd>{meaning}</dd>
        </div>
      ))}
    </dl>
  </Dialog>
);
