/** A SOAP answer to `Signature`, `Status`, `Receipt` or `Profile`, for `replaying`. */
export const soapAnswer = (operation, code, { inner = '', detail = '' } = {}) =>
  `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope"><s:Body><Response>
    <MSS_${operation}Resp MSSP_TransID="h4711">
      <AP_Info AP_TransID="replaced"/>
      <MobileUser><MSISDN>41700092501</MSISDN></MobileUser>${inner}
      <Status><StatusCode Value="${code}"/><StatusDetail>${detail}</StatusDetail></Status>
    </MSS_${operation}Resp>
  </Response></s:Body></s:Envelope>`;

export const serviceResponse = (name, inner) =>
  `<ServiceResponses><ServiceResponse>
    <Description><mssURI>http://mid.swisscom.ch/as#${name}</mssURI></Description>${inner}
  </ServiceResponse></ServiceResponses>`;
