import { render } from 'preact';
import { App } from './app.js';
import './styles/base.css';
import './styles/frame.css';
import './styles/guide.css';
import './styles/library.css';
import './styles/lists.css';
import './styles/player.css';

render(<App />, document.getElementById('app')!);
