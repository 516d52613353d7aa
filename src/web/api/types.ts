/**
 * The types of the API's replies, taken from the server's schemas. Only types are imported, so no server code is
 * bundled.
 */
import type { Static } from 'typebox';
import type * as dvr from '../../http/api/dvr/schemas.js';
import type * as library from '../../http/api/library/schemas.js';
import type * as live from '../../http/api/live/schemas.js';
import type { List } from '../../http/api/schemas.js';
import type * as storage from '../../http/api/storage/schemas.js';
import type * as system from '../../http/api/system/schemas.js';

export type { List };

export type Item = Static<typeof library.Item>;
export type ItemDetail = Static<typeof library.ItemDetail>;
export type Track = Static<typeof library.Track>;
export type Collection = Static<typeof library.Collection>;
export type FolderList = Static<typeof library.FolderList>;
export type SkippedFile = Static<typeof library.SkippedFile>;
export type Transformation = Static<typeof library.Transformation>;
export type ItemState = Item['state'];
export type SortOrder = Static<typeof library.ItemQuery>['sort'];

export type Channel = Static<typeof live.Channel>;
export type Programme = Static<typeof live.Programme>;
export type TunerPool = Static<typeof live.TunerPool>;
export type ChannelSource = Static<typeof live.ChannelSource>;
export type GuideSource = Static<typeof live.GuideSource>;

export type Recording = Static<typeof dvr.Recording>;
export type ParentRequest = Static<typeof dvr.Parent>;

export type Device = Static<typeof storage.Device>;
export type Volume = Static<typeof storage.Volume>;

export type Status = Static<typeof system.Status>;
export type Viewer = Static<typeof system.Viewer>;
export type Session = Static<typeof system.Session>;
export type SignedLink = Static<typeof system.SignedLink>;
export type Application = Static<typeof system.Application>;
export type CreatedApplication = Static<typeof system.CreatedApplication>;
export type WorkerList = Static<typeof system.WorkerList>;
