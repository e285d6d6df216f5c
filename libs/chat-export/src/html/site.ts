import type { ExportJob } from '../job.js';
import { MediaWriter } from './media.js';
import { PageSeries } from './page-series.js';
import { QuoteLinks } from './quote-links.js';
import { SiteFiles } from './site-files.js';

/** What the writers of an HTML export's pages share, within one thread. */
export interface Site {
  job: ExportJob;
  folder: SiteFiles;
  media: MediaWriter;
  links: QuoteLinks;
  pageBuffer: Buffer;
}

export function siteAt(root: string, job: ExportJob): Site {
  const folder = new SiteFiles(root);
  const media = new MediaWriter(job.archive, folder);
  return { job, folder, media, links: new QuoteLinks(), pageBuffer: PageSeries.newBuffer() };
}
