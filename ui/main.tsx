import { render } from 'preact';
import { App } from './app';
import './styles/base.css';
import './styles/controls.css';
import './styles/log.css';
import './styles/call.css';
import './styles/transcript.css';
import './styles/analytics.css';
import './styles/replay.css';
import './styles/experiments.css';
import './styles/prices.css';
import './styles/providers.css';
import './styles/conversation.css';
import './styles/shared.css';
import './styles/team.css';

render(<App />, document.body);
