import { SOURCE_PROTOCOLS } from '../media/resources.js';
import type { UpnpService } from './service.js';
import { UpnpFault } from './soap.js';

/** The ConnectionManager service. HTTP needs no connection to be prepared, so the only connection is number 0. */
export const CONNECTION_MANAGER: UpnpService = {
  name: 'ConnectionManager',
  type: 'urn:schemas-upnp-org:service:ConnectionManager:1',
  id: 'urn:upnp-org:serviceId:ConnectionManager',
  variables: {
    SourceProtocolInfo: { type: 'string' },
    SinkProtocolInfo: { type: 'string' },
    CurrentConnectionIDs: { type: 'string' },
    A_ARG_TYPE_ConnectionStatus: {
      type: 'string',
      allowed: ['OK', 'ContentFormatMismatch', 'InsufficientBandwidth', 'UnreliableChannel', 'Unknown'],
    },
    A_ARG_TYPE_ConnectionManager: { type: 'string' },
    A_ARG_TYPE_Direction: { type: 'string', allowed: ['Input', 'Output'] },
    A_ARG_TYPE_ProtocolInfo: { type: 'string' },
    A_ARG_TYPE_ConnectionID: { type: 'i4' },
    A_ARG_TYPE_AVTransportID: { type: 'i4' },
    A_ARG_TYPE_RcsID: { type: 'i4' },
  },
  evented: () => ({ SourceProtocolInfo: SOURCE_PROTOCOLS, SinkProtocolInfo: '', CurrentConnectionIDs: '0' }),
  actions: {
    GetProtocolInfo: {
      gives: { Source: 'SourceProtocolInfo', Sink: 'SinkProtocolInfo' },
      run: () => ({ Source: SOURCE_PROTOCOLS, Sink: '' }),
    },
    GetCurrentConnectionIDs: {
      gives: { ConnectionIDs: 'CurrentConnectionIDs' },
      run: () => ({ ConnectionIDs: '0' }),
    },
    GetCurrentConnectionInfo: {
      takes: { ConnectionID: 'A_ARG_TYPE_ConnectionID' },
      gives: {
        RcsID: 'A_ARG_TYPE_RcsID',
        AVTransportID: 'A_ARG_TYPE_AVTransportID',
        ProtocolInfo: 'A_ARG_TYPE_ProtocolInfo',
        PeerConnectionManager: 'A_ARG_TYPE_ConnectionManager',
        PeerConnectionID: 'A_ARG_TYPE_ConnectionID',
        Direction: 'A_ARG_TYPE_Direction',
        Status: 'A_ARG_TYPE_ConnectionStatus',
      },
      run(args) {
        if (args.text('ConnectionID') !== '0') throw new UpnpFault('invalidConnection', 'The only connection is 0.');
        const peer = { PeerConnectionManager: '', PeerConnectionID: -1 };
        return { RcsID: -1, AVTransportID: -1, ProtocolInfo: '', ...peer, Direction: 'Output', Status: 'Unknown' };
      },
    },
  },
};
