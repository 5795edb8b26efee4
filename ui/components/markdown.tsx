/** Markdown as elements. Nothing is ever parsed as HTML, and no image is fetched. */
import { Lexer, type MarkedToken, type Token } from 'marked';
import type { ComponentChildren } from 'preact';
import { useMemo } from 'preact/hooks';

/** The lexer is slow on some long inputs. */
const LONGEST = 30_000;

const drawAll = (tokens: Token[]): ComponentChildren => (tokens as MarkedToken[]).map(draw);

export const outward = (href: string, label: ComponentChildren) =>
  /^https?:\/\//i.test(href) ? (
    <a href={href} title={href} target="_blank" rel="noreferrer noopener">
      {label}
    </a>
  ) : (
    <>
      {label} ({href})
    </>
  );

function draw(token: MarkedToken): ComponentChildren {
  switch (token.type) {
    case 'space':
      return null;
    case 'paragraph':
      return <p>{drawAll(token.tokens)}</p>;
    case 'heading':
      return <p class="heading">{drawAll(token.tokens)}</p>;
    case 'text':
      return token.tokens ? drawAll(token.tokens) : token.raw;
    case 'escape':
      return token.text;
    case 'strong':
      return <strong>{drawAll(token.tokens)}</strong>;
    case 'em':
      return <em>{drawAll(token.tokens)}</em>;
    case 'codespan':
      return <code>{token.text}</code>;
    case 'code':
      return <pre class="code">{token.text}</pre>;
    case 'blockquote':
      return <blockquote>{drawAll(token.tokens)}</blockquote>;
    case 'hr':
      return <hr />;
    case 'link':
      return outward(token.href, drawAll(token.tokens));
    case 'image':
      return outward(token.href, `[image: ${token.text || 'not loaded'}]`);
    case 'list': {
      const items = token.items.map((item, index) => <li key={index}>{drawAll(item.tokens)}</li>);
      return token.ordered ? <ol start={Number(token.start)}>{items}</ol> : <ul>{items}</ul>;
    }
    case 'table':
      return (
        <table>
          <thead>
            <tr>
              {token.header.map((cell, index) => (
                <th key={index}>{drawAll(cell.tokens)}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {token.rows.map((row, line) => (
              <tr key={line}>
                {row.map((cell, index) => (
                  <td key={index}>{drawAll(cell.tokens)}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      );
    default:
      return token.raw;
  }
}

export function Markdown({ text }: { text: string }) {
  const content = useMemo(() => {
    try {
      return text.length > LONGEST ? text : drawAll(Lexer.lex(text));
    } catch {
      return text;
    }
  }, [text]);
  return <div class="markdown">{content}</div>;
}
