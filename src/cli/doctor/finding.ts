/** One line of the doctor's report. Only `fail` affects the exit code. */
export interface Finding {
  readonly mark: 'ok' | 'fail' | 'note';
  readonly subject: string;
  readonly text: string;
}
