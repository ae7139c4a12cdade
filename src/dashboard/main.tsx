import { render } from 'preact';

render(<h1>Faultline</h1>, document.body);
