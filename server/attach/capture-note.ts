/** What a capture tells the Node programs under it, in TAPLINE_CAPTURE. */
export interface CaptureNote {
  /** The tunnel's port in HTTPS_PROXY, and its port for Node programs, which say themselves when they refuse a certificate. */
  port: number;
  nodePort: number;
  authorization: string;
  /** The source of a regular expression for the `host:port` of model hosts. */
  hosts: string;
  /** Where they list the other hosts that they contact. It is gone once the run is over. */
  contacts: string;
  refusals: string;
  /** The variables that the capture changed, as they were. */
  before: Record<string, string | null>;
}

/** Takes a Tapline that was started under a capture out of it, so that no call is counted twice. */
export function leaveCapture(env: NodeJS.ProcessEnv): void {
  if (!env.TAPLINE_CAPTURE) return;
  const { before }: CaptureNote = JSON.parse(env.TAPLINE_CAPTURE);
  for (const [name, value] of Object.entries(before)) {
    if (value === null) delete env[name];
    else env[name] = value;
  }
  // The preload, which has run already, stands down when it sees this.
  env.TAPLINE_CAPTURE = '';
}
