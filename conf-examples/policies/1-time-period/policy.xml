<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:2.0:policy:schema:os" PolicyId="urn:example:time-period"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:deny-overrides">
  <Target/>
  <Rule RuleId="no-maps-in-the-morning" Effect="Deny">
    <Target>
      <Actions>
        <Action>
          <ActionMatch MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
            <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">GetMap</AttributeValue>
            <ActionAttributeDesignator AttributeId="urn:oasis:names:tc:xacml:1.0:action:action-id"
                                       DataType="http://www.w3.org/2001/XMLSchema#string"/>
          </ActionMatch>
        </Action>
      </Actions>
    </Target>
    <Condition>
      <Apply FunctionId="urn:oasis:names:tc:xacml:2.0:function:time-in-range">
        <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:time-one-and-only">
          <EnvironmentAttributeDesignator
              AttributeId="urn:oasis:names:tc:xacml:1.0:environment:current-time"
              DataType="http://www.w3.org/2001/XMLSchema#time"/>
        </Apply>
        <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#time">09:00:00Z</AttributeValue>
        <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#time">12:00:00Z</AttributeValue>
      </Apply>
    </Condition>
  </Rule>
  <Rule RuleId="all-else" Effect="Permit"/>
  <Obligations>
    <Obligation ObligationId="urn:saml-pep:obligation:reason" FulfillOn="Deny">
      <AttributeAssignment AttributeId="reason" DataType="http://www.w3.org/2001/XMLSchema#string"
        >No maps are drawn in the morning.</AttributeAssignment>
    </Obligation>
  </Obligations>
</Policy>
