import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../lib/api';
import { Failure } from './states';

interface Props {
  title: string;
  class?: string;
  onClose: () => void;
  children: ComponentChildren;
}

export function Dialog({ title, class: kind, onClose, children }: Props) {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => element.current?.showModal(), []);
  return (
    <dialog ref={element} class={kind} onClose={onClose} aria-label={title}>
      <div class="row">
        <h2>{title}</h2>
        <span class="spacer" />
        <button type="button" class="quiet" onClick={onClose}>
          Close
        </button>
      </div>
      {children}
    </dialog>
  );
}

/** A button for something that cannot be undone. It asks first. */
export function DangerButton({
  label,
  question,
  detail,
  action,
}: {
  label: string;
  question: string;
  detail: string;
  action: () => Promise<unknown>;
}) {
  const [asking, setAsking] = useState(false);
  const [error, setError] = useState('');
  const confirm = () =>
    action().then(
      () => setAsking(false),
      (failure) => setError(messageOf(failure)),
    );
  return (
    <>
      <button type="button" onClick={() => setAsking(true)}>
        {label}
      </button>
      {asking && (
        <Dialog title={question} onClose={() => setAsking(false)}>
          <p>{detail}</p>
          {error && <Failure message={error} />}
          <button type="button" class="danger" onClick={confirm}>
            {label}
          </button>
        </Dialog>
      )}
    </>
  );
}
