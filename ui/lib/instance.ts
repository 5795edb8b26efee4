import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Instance } from '../../server/api/ui-routes';

export const InstanceContext = createContext<Instance | undefined>(undefined);

/** Pages are drawn only once it has loaded. */
export const useInstance = () => useContext(InstanceContext) as Instance;
