import type { SourceExcerpt, StackFrame } from '../../stack/frame.ts';
import { counted } from '../format/number.ts';
import { positionOf } from '../format/values.ts';
import { Disclosure } from '../ui/disclosure.tsx';

/** In-app frames stand open, the first with its source. Each run of library frames is folded into one line. */
export function Frames({ frames }: { frames: readonly StackFrame[] }) {
  const firstWithSource = frames.find((frame) => frame.source);
  const show = (run: readonly StackFrame[]) =>
    run.map((frame, index) => <Frame key={index} frame={frame} startOpen={frame === firstWithSource} />);
  return (
    <div class="frames">
      {runsOf(frames).map((run, index) =>
        run[0]?.inApp ? (
          show(run)
        ) : (
          <Disclosure key={index} class="library-frames" summary={<span class="clipped">{summaryOf(run)}</span>}>
            {show(run)}
          </Disclosure>
        ),
      )}
    </div>
  );
}

function runsOf(frames: readonly StackFrame[]): StackFrame[][] {
  const runs: StackFrame[][] = [];
  for (const frame of frames) {
    const last = runs.at(-1);
    if (last?.[0]?.inApp === frame.inApp) last.push(frame);
    else runs.push([frame]);
  }
  return runs;
}

function summaryOf(run: readonly StackFrame[]): string {
  const origins = run.map((frame) => frame.package ?? (frame.file?.startsWith('node:') ? 'Node.js' : ''));
  const named = [...new Set(origins)].filter(Boolean).join(', ');
  return `${counted(run.length, 'library frame')}${named && ` in ${named}`}`;
}

function Frame({ frame, startOpen }: { frame: StackFrame; startOpen: boolean }) {
  const label = (
    <span class="frame-label">
      <bdi class="frame-function">{frame.function ?? '(anonymous)'}</bdi> <bdi>{positionOf(frame)}</bdi>
    </span>
  );
  if (!frame.source) return <div class="frame">{label}</div>;
  return (
    <Disclosure class="frame-with-source" summary={label} startOpen={startOpen}>
      <Source source={frame.source} line={frame.line} />
    </Disclosure>
  );
}

function Source({ source, line }: { source: SourceExcerpt; line?: number }) {
  const { before, after } = source;
  return (
    <div class="source">
      {[...before, source.line, ...after].map((text, index) => (
        <div key={index} aria-current={index === before.length && 'location'}>
          <span class="line-number">{line && line - before.length + index}</span>
          <code>{text}</code>
        </div>
      ))}
    </div>
  );
}
