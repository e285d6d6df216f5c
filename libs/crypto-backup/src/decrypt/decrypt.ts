import { BackupFile, type ReadOptions } from '../format/backup-file.js';
import type { BackupFormat, BackupHeader } from '../format/header.js';
import { refuseHopelessFile } from '../format/not-a-backup.js';
import { type PayloadKind, sniffPayload } from '../format/payload.js';
import { type BackupKey, saltsMatch } from '../keys/backup-key.js';
import { checkOutput, type OutputOptions, PendingFile } from '../pending-file.js';
import { PayloadWriter } from './payload-writer.js';
import { type Attempt, probeHeader, scanOffsets } from './probe.js';
import { type PassResult, readPass, salvagePass } from './read-pass.js';
import * as verdicts from './verdicts.js';

export interface DecryptOptions extends ReadOptions, OutputOptions {
  key: BackupKey;
  /** Keep what a damaged file still gives, instead of throwing. */
  salvage?: boolean;
  /** Also compute the SHA-256 of the input and of the output. */
  hash?: boolean;
  /** By default 100 times the file's size, and at least 512 MiB. */
  maxOutputBytes?: number;
}

export interface DecryptResult {
  output: string;
  /** Where the header is unreadable, crypt14 stands for crypt12 too. */
  format: BackupFormat;
  /** Null if the data was found by a scan. */
  header: BackupHeader | null;
  verdict: verdicts.Verdict;
  /** Whether the GCM tag passed. Only salvaged output can be unauthenticated. */
  authenticated: boolean;
  payload: PayloadKind;
  inputBytes: number;
  outputBytes: number;
  inputSha256?: string;
  outputSha256?: string;
  /** Sentences that the user should see. */
  warnings: string[];
}

/** A path, or a function that picks one by what the backup holds. It may be called several times. */
export type DecryptOutput = string | ((payload: PayloadKind, salvaged: boolean) => string);

const MAX_EXPANSION = 100;
const ALWAYS_ALLOWED_BYTES = 512 * 1024 * 1024;

/** Finds how the key opens the file, before anything is written. Throws if it does not. */
async function chooseAttempt(file: BackupFile, key: BackupKey): Promise<Attempt> {
  const byHeader = probeHeader(file, key);
  if (byHeader?.payload) return byHeader;
  const scanned = scanOffsets(file, key);
  if (scanned) return scanned;
  if (!file.header) throw verdicts.wrongKey(file, key, await file.checksumMatches());
  if (!byHeader || saltsMatch(key, file.header) === false)
    throw verdicts.wrongKey(file, key, false);

  // Noise can also be an uncompressed payload of a kind that we do not know. The tag decides.
  const pass = await readPass(file, byHeader);
  if (pass.tag === 'failed') throw verdicts.wrongKey(file, key, pass.checksumMatches);
  return byHeader;
}

/** One file being decrypted with a key that is known to fit. */
class Decryption {
  readonly #maxBytes: number;

  constructor(
    private readonly file: BackupFile,
    private readonly attempt: Attempt,
    private readonly output: DecryptOutput,
    private readonly options: DecryptOptions,
  ) {
    this.#maxBytes =
      options.maxOutputBytes ?? Math.max(ALWAYS_ALLOWED_BYTES, file.size * MAX_EXPANSION);
  }

  async run(): Promise<DecryptResult> {
    const { file, attempt, options } = this;
    const { pass, result } = await this.#withWriter(false, async (writer, publish) => {
      const pass = await readPass(file, attempt, writer, options.hash);
      const sha256 = await writer.finish();
      const sound = pass.tag !== 'failed' && !writer.stopped;
      if (sound) return { pass, result: publish(pass, sha256) };
      if (pass.tag === 'failed' && !options.salvage)
        throw verdicts.damaged(file, pass.checksumMatches);
      if (writer.stopped === 'too-large') throw verdicts.tooLarge(file, this.#maxBytes);
      if (!options.salvage) throw verdicts.corruptPayload(file);
      return { pass };
    });
    return result ?? this.#salvage(pass);
  }

  #salvage(pass: PassResult): Promise<DecryptResult> {
    return this.#withWriter(true, async (writer, publish) => {
      await salvagePass(this.file, this.attempt, pass, writer);
      const sha256 = await writer.finish();
      if (writer.stopped === 'too-large') throw verdicts.tooLarge(this.file, this.#maxBytes);
      if (writer.bytes === 0) throw verdicts.nothingToSalvage(this.file);
      return publish(pass, sha256);
    });
  }

  /** Lends a writer to a temporary file, which is removed unless `publish` is called. */
  async #withWriter<T>(
    salvaged: boolean,
    work: (
      writer: PayloadWriter,
      publish: (pass: PassResult, outputSha256?: string) => DecryptResult,
    ) => Promise<T>,
  ): Promise<T> {
    const { attempt, options } = this;
    const expectedPath = this.#outputPath(attempt.payload ?? 'other', salvaged);
    const pending = new PendingFile(expectedPath, options.scratchFolder);
    const mode = salvaged ? 'lenient' : 'strict';
    const writer = new PayloadWriter(pending, {
      inflate: attempt.compressed ? mode : 'no',
      maxBytes: this.#maxBytes,
      hash: options.hash,
    });
    try {
      return await work(writer, (pass, outputSha256) => {
        options.signal?.throwIfAborted();
        const result = this.#describe(writer, pass, salvaged);
        pending.publish(result.output, options.overwrite);
        return { ...result, outputSha256 };
      });
    } finally {
      writer.destroy();
      await pending.settle();
      pending.dispose();
    }
  }

  #outputPath(payload: PayloadKind, salvaged: boolean): string {
    const path = typeof this.output === 'string' ? this.output : this.output(payload, salvaged);
    checkOutput(path, this.options.overwrite, this.file.path);
    return path;
  }

  #describe(writer: PayloadWriter, pass: PassResult, salvaged: boolean): DecryptResult {
    const { file, attempt } = this;
    const payload = sniffPayload(writer.head);
    const verdict = salvaged ? 'salvaged' : verdicts.verdictOf(pass);
    const authenticated = pass.tag !== 'failed';
    return {
      output: this.#outputPath(payload, salvaged),
      format: attempt.format,
      header: attempt.scannedIvOffset === undefined ? file.header : null,
      verdict,
      authenticated,
      payload,
      inputBytes: file.size,
      outputBytes: writer.bytes,
      inputSha256: pass.inputSha256,
      warnings: verdicts.warningsFor(file, attempt, verdict, authenticated),
    };
  }
}

/**
 * Decrypts a crypt12, crypt14 or crypt15 file in constant memory. The output gets its name, with
 * mode 0600, only once it is authenticated (or salvaged); on any failure nothing is left behind.
 */
export function decryptBackup(
  input: string,
  output: DecryptOutput,
  options: DecryptOptions,
): Promise<DecryptResult> {
  return BackupFile.use(input, options, async (file) => {
    refuseHopelessFile(file);
    const attempt = await chooseAttempt(file, options.key);
    return new Decryption(file, attempt, output, options).run();
  });
}
