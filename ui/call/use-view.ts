import { useState } from 'preact/hooks';
import type { CallView } from '../../server/api/views';
import { type Loaded, useJson } from '../lib/api';
import { useEvent, useLiveParts } from '../lib/live';
import { link } from '../lib/router';

/** A call as the inspector shows it. While it is open, its parts grow. */
export function useView(id: string | undefined): Loaded<CallView> {
  const [version, setVersion] = useState(0);
  const [watched] = useState<{ id?: string; open?: boolean }>({});
  const { data, error } = useJson<CallView>(id && link(`/api/records/${id}/view`), version);
  const open = data?.summary.outcome === 'open';
  Object.assign(watched, { id, open });
  useEvent('calls', (calls) => {
    // An empty list means that events may have been missed.
    const affected = calls.length
      ? calls.some((call) => call.id === watched.id || (call.replay?.of ?? call.gateway?.call_id) === watched.id)
      : watched.open;
    if (affected) setVersion((last) => last + 1);
  });
  const live = useLiveParts(open ? id : undefined);
  return { data: data && live ? { ...data, parts: live } : data, error };
}
