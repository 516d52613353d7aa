import { type as systemName } from 'node:os';
import { VERSION } from '../../common/version.js';
import { SPEC_VERSION, type UpnpService } from './service.js';
import { element, textElements, XML_DECLARATION } from './xml.js';

export const DEVICE_TYPE = 'urn:schemas-upnp-org:device:MediaServer:1';
export const DESCRIPTION_PATH = '/dlna/description.xml';
export const SERVER_HEADER = `${systemName()}/1.0 UPnP/1.0 DLNADOC/1.50 Hearthcast/${VERSION}`;
export const SAMSUNG_NAMESPACE = 'http://www.sec.co.kr/dlna';

export interface Device {
  uuid: string;
  name: string;
  services: UpnpService[];
}

export const pathsOf = ({ name }: UpnpService): Record<'SCPDURL' | 'controlURL' | 'eventSubURL', string> => ({
  SCPDURL: `/dlna/${name}/scpd.xml`,
  controlURL: `/dlna/${name}/control`,
  eventSubURL: `/dlna/${name}/events`,
});

/** The four icons that DLNA requires. They are served with the page's files. */
const ICONS = [120, 48].flatMap((size) =>
  Object.entries({ png: 'image/png', jpg: 'image/jpeg' }).map(([extension, mimetype]) =>
    element(
      'icon',
      {},
      textElements({ mimetype, width: size, height: size, depth: 24, url: `/icons/${size}.${extension}` }),
    ),
  ),
);

export function describeDevice({ uuid, name, services }: Device): string {
  const identity = textElements({
    deviceType: DEVICE_TYPE,
    friendlyName: name,
    manufacturer: 'Hearthcast',
    modelDescription: 'TV recordings for the home network',
    modelName: 'Hearthcast',
    modelNumber: VERSION,
    UDN: `uuid:${uuid}`,
  });
  const listed = services.map((service) =>
    element('service', {}, textElements({ serviceType: service.type, serviceId: service.id, ...pathsOf(service) })),
  );
  const device = element('device', {}, [
    identity,
    element('iconList', {}, ICONS),
    element('serviceList', {}, listed),
    textElements({ presentationURL: '/' }),
    element('dlna:X_DLNADOC', { 'xmlns:dlna': 'urn:schemas-dlna-org:device-1-0' }, 'DMS-1.50'),
    // Without this element, Samsung's TVs set no bookmarks.
    element('sec:ProductCap', { 'xmlns:sec': SAMSUNG_NAMESPACE }, 'smi,DCM10,getMediaInfo.sec,getCaptionInfo.sec'),
  ]);
  return XML_DECLARATION + element('root', { xmlns: 'urn:schemas-upnp-org:device-1-0' }, SPEC_VERSION + device);
}
