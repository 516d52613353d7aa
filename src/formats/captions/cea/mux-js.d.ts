// mux.js ships no types. These cover the members that Hearthcast touches, private ones among them, which is why
// package.json pins the exact version.
declare module 'mux.js/cjs/m2ts/caption-stream.js' {
  export interface Cea608Row {
    text: string;
  }

  export interface Cea608Stream {
    mode_: 'popOn' | 'rollUp' | 'paintOn';
    displayed_: Cea608Row[];
    nonDisplayed_: Cea608Row[];
    row_: number;
    column_: number;
    lastControlCode_: number | null;
    push(packet: { pts: number; ccData: number }): void;
    popOn(pts: number, text: string): void;
    rollUp(pts: number, text: string): void;
    paintOn(pts: number, text: string): void;
    addFormatting(): void;
    flushDisplayed(): void;
    isPAC(first: number, second: number): boolean;
    isExtCharacter(first: number, second: number): boolean;
  }

  export interface Cea708Window {
    windowNum: number;
    visible: number;
    relativePositioning: number;
    anchorVertical: number;
    virtualRowCount: number;
    rows: string[];
    rowIdx: number;
  }

  export interface Cea708Service {
    windows: Cea708Window[];
    currentWindow: Cea708Window;
  }

  export interface Cea708Stream {
    current708Packet: { data: number[]; ptsVals: number[] };
    services: Record<number, Cea708Service>;
    initService(serviceNumber: number, byteIndex: number): Cea708Service;
    pushServiceBlock(serviceNumber: number, start: number, size: number): void;
    flushDisplayed(): void;
  }

  const captionStreams: {
    Cea608Stream: new (field: number, dataChannel: number) => Cea608Stream;
    Cea708Stream: new () => Cea708Stream;
  };
  export default captionStreams;
}
