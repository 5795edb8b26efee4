/** What a capture tells the Node programs under it, in TAPLINE_CAPTURE. */
export interface CaptureNote {
  port: number;
  authorization: string;
  /** The source of a regular expression for the `host:port` of model hosts. */
  hosts: string;
  /** Where they list the other hosts that they contact. It is gone once the run is over. */
  contacts: string;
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
