// Reads one OPDS document from standard input with Thorium's parser, and prints what that app would know of it.
const fs = require("fs");
const { DOMParser } = require("@xmldom/xmldom");
const from = (name, path) => require(`${name}/dist/es8-es2017/src/${path}`);

const globals = from("r2-opds-js", "opds/init-globals");
globals.initGlobalConverters_GENERIC();
globals.initGlobalConverters_OPDS();
const converter = from("r2-opds-js", "opds/converter");
const { XML } = from("r2-utils-js", "_utils/xml-js-mapper");
const { TaJsonDeserialize, TaJsonSerialize } = from("r2-lcp-js", "serializable");

function readAtom(text) {
  const document = new DOMParser().parseFromString(text, "application/xml");
  if (document.documentElement.localName === "entry") {
    const { Entry } = from("r2-opds-js", "opds/opds1/opds-entry");
    return converter.convertOpds1ToOpds2_EntryToPublication(XML.deserialize(document, Entry));
  }
  return converter.convertOpds1ToOpds2(XML.deserialize(document, from("r2-opds-js", "opds/opds1/opds").OPDS));
}

function readJson(text) {
  const json = JSON.parse(text);
  const isFeed = json.publications || json.navigation || json.groups;
  const { OPDSFeed } = from("r2-opds-js", "opds/opds2/opds2");
  const { OPDSPublication } = from("r2-opds-js", "opds/opds2/opds2-publication");
  return TaJsonDeserialize(json, isFeed ? OPDSFeed : OPDSPublication);
}

// The parser logs its complaints, which must not mix with the result.
console.log = console.error;
const text = fs.readFileSync(0, "utf8");
fs.writeFileSync(process.argv[2], JSON.stringify(TaJsonSerialize(text.startsWith("<") ? readAtom(text) : readJson(text))));
