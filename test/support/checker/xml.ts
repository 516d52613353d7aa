import { create } from 'xmlbuilder2';

export interface XmlElement {
  name: string;
  attributes: Record<string, string | undefined>;
  children: XmlElement[];
  text: string;
}

export function parseXml(text: string): XmlElement {
  return plainElement(create(text).root().node as unknown as Element);
}

function plainElement(element: Element): XmlElement {
  return {
    name: element.localName,
    attributes: Object.fromEntries([...element.attributes].map(({ name, value }) => [name, value])),
    children: [...element.children].map(plainElement),
    text: element.textContent ?? '',
  };
}

export function childrenNamed(parent: XmlElement, ...names: string[]): XmlElement[] {
  return parent.children.filter((child) => names.includes(child.name));
}
