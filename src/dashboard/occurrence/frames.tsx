import { counted } from '../../display/number.ts';
import { positionOf, shortPath } from '../../display/values.ts';
import type { SourceExcerpt, StackFrame } from '../../stack/frame.ts';
import { AttributeList } from '../ui/attribute-list.tsx';
import { Disclosure } from '../ui/disclosure.tsx';

/** The app's frames are listed, the first with its source and variables. Each run of library frames is one line. */
export function Frames({ frames }: { frames: readonly StackFrame[] }) {
  const opened = [frames.find((frame) => frame.source), frames.find((frame) => frame.vars)];
  const show = (run: readonly StackFrame[]) =>
    run.map((frame, index) => <Frame key={index} frame={frame} startOpen={opened.includes(frame)} />);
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
      <bdi class="frame-function">{frame.function ?? '(anonymous)'}</bdi>{' '}
      <bdi title={frame.file}>{positionOf({ ...frame, file: frame.file && shortPath(frame.file) })}</bdi>
    </span>
  );
  const { source, vars } = frame;
  if (!source && !vars) return <div class="frame">{label}</div>;
  return (
    <Disclosure
      class="frame-with-source"
      summary={
        <>
          {label}
          {vars && <span class="number optional">{counted(Object.keys(vars).length, 'variable')}</span>}
        </>
      }
      startOpen={startOpen}
    >
      {source && <Source source={source} line={frame.line} />}
      {vars && (
        <div class="vars">
          <h4>Local variables</h4>
          <AttributeList attributes={vars} />
        </div>
      )}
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
