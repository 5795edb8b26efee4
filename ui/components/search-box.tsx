import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Suggestions } from '../../server/store/query/suggestions';
import { useJson } from '../lib/api';
import { useKeys } from '../lib/keys';
import { here, inTeam, navigate, term, useParam } from '../lib/router';

const TYPING_PAUSE_MS = 200;
const MOST_SHOWN = 10;

/** Whole terms that the last word could become. */
function complete(word: string, known: Suggestions): string[] {
  const [, minus = '', rest = ''] = /^(-?)(.*)$/s.exec(word.toLowerCase()) ?? [];
  const key = Object.keys(known).find((candidate) => rest.startsWith(candidate));
  const values = (key && known[key]?.filter((value) => value.toLowerCase().includes(rest.slice(key.length)))) || [];
  const terms = key
    ? values.map((value) => (key.endsWith(':') ? term(key.slice(0, -1), value) : key + value))
    : Object.keys(known).filter((name) => name.startsWith(rest));
  return terms
    .map((found) => minus + found)
    .filter((found) => found !== word)
    .slice(0, MOST_SHOWN);
}

/** Edits the `q` of the address. */
export function SearchBox() {
  const query = useParam('q');
  const [text, setText] = useState(query);
  const [suggesting, setSuggesting] = useState(false);
  const [active, setActive] = useState(-1);
  const input = useRef<HTMLInputElement>(null);
  /** One bout of typing makes one entry in the history. */
  const inBout = useRef(false);
  const { data: known } = useJson<Suggestions>(suggesting ? '/api/suggestions' : undefined);
  const word = /\S*$/.exec(text)?.[0] ?? '';
  const options = known ? complete(word, { ...known, ...(inTeam() && { 'instance:': [] }) }) : [];

  function apply(value: string) {
    if (value.trim() === query) return;
    navigate(here({ q: value.trim() }), inBout.current);
    inBout.current = true;
  }

  function edit(value: string) {
    setText(value);
    setActive(-1);
    setSuggesting(true);
  }

  const accept = (option: string) =>
    edit(text.slice(0, text.length - word.length) + option + (/[:>]$/.test(option) ? '' : ' '));

  function keyDown(event: KeyboardEvent) {
    const chosen = options[active];
    if (event.isComposing) return;
    if (event.key === 'ArrowDown' || event.key === 'ArrowUp')
      setActive(Math.max(-1, Math.min(options.length - 1, active + (event.key === 'ArrowDown' ? 1 : -1))));
    else if (chosen && (event.key === 'Enter' || event.key === 'Tab')) accept(chosen);
    else if (event.key === 'Enter' || event.key === 'Escape') input.current?.blur();
    else return;
    event.preventDefault();
  }

  function blur() {
    apply(text);
    inBout.current = false;
    setSuggesting(false);
  }

  useKeys({ '/': () => input.current?.focus() });
  useLayoutEffect(() => setText((typed) => (typed.trim() === query ? typed : query)), [query]);
  useEffect(() => {
    // A term that is still being chosen would only flash an error.
    if (!suggesting || (options.length && /[:>]/.test(word)) || /[:<>=]$/.test(word)) return;
    const timer = setTimeout(() => apply(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text, suggesting]);

  return (
    <div class="search">
      <input
        ref={input}
        value={text}
        role="combobox"
        aria-label="Search"
        aria-expanded={options.length > 0}
        aria-controls="suggestions"
        aria-activedescendant={options[active] && `suggestion-${active}`}
        autocomplete="off"
        spellcheck={false}
        placeholder="Search text, or model:*sonnet* cost>0.05 since:2h"
        onInput={(event) => edit(event.currentTarget.value)}
        onFocus={() => setSuggesting(true)}
        onBlur={blur}
        onKeyDown={keyDown}
      />
      <kbd>/</kbd>
      <div class="menu" id="suggestions" role="listbox" aria-label="Suggestions" hidden={!options.length}>
        {options.map((option, index) => (
          <div
            key={option}
            id={`suggestion-${index}`}
            role="option"
            tabIndex={-1}
            aria-selected={index === active}
            onMouseDown={(event) => {
              event.preventDefault();
              accept(option);
            }}
          >
            {option}
          </div>
        ))}
      </div>
    </div>
  );
}
