export { type ArchiveService, type ArchiveServiceOptions, openArchiveService } from './service.js';
export { startViewer, type Viewer, type ViewerOptions } from './viewer.js';
