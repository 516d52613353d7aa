import type { Action, UpnpService } from './service.js';

const UPDATE_IDS = ['AuthorizationGranted', 'AuthorizationDenied', 'ValidationSucceeded', 'ValidationRevoked'].map(
  (change) => `${change}UpdateID`,
);

const admit: Action = {
  takes: { DeviceID: 'A_ARG_TYPE_DeviceID' },
  gives: { Result: 'A_ARG_TYPE_Result' },
  run: () => ({ Result: 1 }),
};

/**
 * Microsoft's players ask this service for permission before they browse. It always grants it, because whoever can
 * reach it is on the home network.
 */
export const REGISTRAR: UpnpService = {
  name: 'X_MS_MediaReceiverRegistrar',
  type: 'urn:microsoft.com:service:X_MS_MediaReceiverRegistrar:1',
  id: 'urn:microsoft.com:serviceId:X_MS_MediaReceiverRegistrar',
  variables: {
    A_ARG_TYPE_DeviceID: { type: 'string' },
    A_ARG_TYPE_Result: { type: 'int' },
    A_ARG_TYPE_RegistrationReqMsg: { type: 'bin.base64' },
    A_ARG_TYPE_RegistrationRespMsg: { type: 'bin.base64' },
    ...Object.fromEntries(UPDATE_IDS.map((name) => [name, { type: 'ui4' }])),
  },
  evented: () => Object.fromEntries(UPDATE_IDS.map((name) => [name, 0])),
  actions: {
    IsAuthorized: admit,
    IsValidated: admit,
    RegisterDevice: {
      takes: { RegistrationReqMsg: 'A_ARG_TYPE_RegistrationReqMsg' },
      gives: { RegistrationRespMsg: 'A_ARG_TYPE_RegistrationRespMsg' },
      run: () => ({ RegistrationRespMsg: '' }),
    },
  },
};
