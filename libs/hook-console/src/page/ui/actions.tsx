import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { asError, Dialog } from './viewer.js';

/** May give a sentence that says what was done. */
type Work = () => Promise<string | void>;

export interface Action {
  isBusy: boolean;
  /** Tells whether the work succeeded. */
  run: (work: Work) => Promise<boolean>;
  /** How the last run ended. */
  notice: VNode | undefined;
}

export function useAction(): Action {
  const [isBusy, setIsBusy] = useState(false);
  const [notice, setNotice] = useState<VNode>();
  async function run(work: Work): Promise<boolean> {
    if (isBusy) return false;
    setIsBusy(true);
    setNotice(undefined);
    try {
      const done = await work();
      if (done) setNotice(<Notice tone="good">{done}</Notice>);
      return true;
    } catch (thrown) {
      setNotice(<Notice tone="danger">{asError(thrown).message}</Notice>);
      return false;
    } finally {
      setIsBusy(false);
    }
  }
  return { isBusy, run, notice };
}

export function Notice(props: {
  tone: 'good' | 'warn' | 'danger';
  children: ComponentChildren;
}): VNode {
  return (
    <p class={`notice ${props.tone}`} role={props.tone === 'danger' ? 'alert' : 'status'}>
      {props.children}
    </p>
  );
}

/** A form's text fields by name, untrimmed. A box that is not ticked is absent. */
export type Fields = Partial<Record<string, string>>;

interface FormProps {
  submit: string;
  onSubmit: (fields: Fields, form: HTMLFormElement) => Promise<string | void>;
  /** Closes the dialog around it once it has succeeded. */
  closes?: boolean;
  danger?: boolean;
  children: ComponentChildren;
}

export function Form({ submit, onSubmit, closes, danger, children }: FormProps): VNode {
  const { isBusy, run, notice } = useAction();
  async function send(form: HTMLFormElement): Promise<void> {
    const fields = Object.fromEntries(new FormData(form)) as Fields;
    const succeeded = await run(() => onSubmit(fields, form));
    if (succeeded && closes) form.closest('dialog')?.close();
  }
  return (
    <form
      class="stack"
      onSubmit={(event) => {
        event.preventDefault();
        void send(event.currentTarget);
      }}
    >
      {children}
      {notice}
      <div class="buttons">
        <button class={danger ? 'button danger' : 'button primary'} aria-disabled={isBusy}>
          {submit}
        </button>
      </div>
    </form>
  );
}

export function ActionButton(props: { action: Action; work: Work; children: string }): VNode {
  const { action, work, children } = props;
  return (
    <button
      type="button"
      class="button"
      aria-disabled={action.isBusy}
      onClick={() => void action.run(work)}
    >
      {children}
    </button>
  );
}

interface DialogButtonProps {
  label: string;
  title?: string;
  style?: 'primary' | 'danger';
  children: ComponentChildren;
}

export function DialogButton({ label, title = label, style, children }: DialogButtonProps): VNode {
  const [isOpen, setIsOpen] = useState(false);
  return (
    <>
      <button type="button" class={`button ${style ?? ''}`} onClick={() => setIsOpen(true)}>
        {label}
      </button>
      {isOpen && (
        <Dialog title={title} onClose={() => setIsOpen(false)}>
          {children}
        </Dialog>
      )}
    </>
  );
}

interface ConfirmProps {
  label: string;
  question: string;
  work: () => Promise<void>;
  /** What will follow. */
  children: ComponentChildren;
}

/** For what cannot be undone. */
export function ConfirmButton({ label, question, work, children }: ConfirmProps): VNode {
  return (
    <DialogButton label={label} title={question} style="danger">
      <Form submit={label} onSubmit={work} closes danger>
        <p>{children}</p>
      </Form>
    </DialogButton>
  );
}
