import type { ComponentChildren } from 'preact';

interface Props {
  title: string;
  /** 1 when the notice is all that the view shows. */
  level?: 1 | 2;
  children: ComponentChildren;
}

export function Notice({ title, level = 2, children }: Props) {
  const Heading = `h${level}` as const;
  return (
    <div class="notice">
      <Heading>{title}</Heading>
      {children}
    </div>
  );
}
