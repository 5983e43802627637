/** The simulator names every element by these prefixes, whichever a request chose. */
export const NAMESPACES = {
  soapenv: 'http://www.w3.org/2003/05/soap-envelope',
  wsdl: 'http://uri.etsi.org/TS102204/etsi204-kiuru.wsdl',
  mss: 'http://uri.etsi.org/TS102204/v1.1.2#',
  fi: 'http://mss.ficom.fi/TS102204/v1.0.0#',
  sco: 'http://www.swisscom.ch/TS102204/ext/v1.0.0',
  as: 'http://mid.swisscom.ch/TS102204/as/v1.0',
  mcs: 'http://www.methics.fi/TS102204/ext/v1.0.0',
  ds: 'http://www.w3.org/2000/09/xmldsig#',
  kiuru: 'http://kiuru.methics.fi/mssp',
};
