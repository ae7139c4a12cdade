import { useEffect, useRef, useState } from 'preact/hooks';
import type { SignIn } from '../../server/model.ts';
import { needsToken, type RequestError, send } from '../api/request.ts';
import logo from '../icon.svg';
import { useTitle } from '../ui/title.ts';

/** Stands in for the view that was asked for, so a shared link still leads there. */
export function SignInForm() {
  useTitle('Sign in');
  const input = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState('');
  useEffect(() => input.current?.focus(), []);

  async function signIn(event: Event) {
    event.preventDefault();
    try {
      await send('POST', '/session', { token: input.current?.value.trim() ?? '' } satisfies SignIn);
      needsToken.value = false;
    } catch (error) {
      const { status, message } = error as RequestError;
      setProblem(status === 401 ? 'That is not the read token. The ingest token does not work here.' : message);
      input.current?.select();
    }
  }

  return (
    <main class="sign-in">
      <form class="panel" onSubmit={signIn}>
        <img src={logo} alt="" width="36" height="36" />
        <h1>Sign in to Faultline</h1>
        <p>Whoever runs this server has its read token.</p>
        <label for="token">Read token</label>
        <input ref={input} id="token" type="password" autocomplete="current-password" required />
        <p class="problem" role="alert">
          {problem}
        </p>
        <button type="submit" class="button primary">
          Sign in
        </button>
      </form>
    </main>
  );
}
