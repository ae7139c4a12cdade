import { render } from 'preact';
import { listenToKeyboard } from './navigation/keyboard.ts';
import { interceptNavigation } from './navigation/location.ts';
import { App } from './shell/app.tsx';
import { restoreTheme } from './shell/theme.ts';
import './styles/index.css';

restoreTheme();
interceptNavigation();
listenToKeyboard();
render(<App />, document.getElementById('app') as HTMLElement);
