<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="urn:example:data-age"
        Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
  <Target/>
  <Rule RuleId="too-fresh" Effect="Deny">
    <Description>
      "end" is the latest time that the request may reach. It lies far in the future if the request
      names no time, and is absent if it asks for descriptions only.
    </Description>
    <Condition>
      <Apply FunctionId="urn:oasis:names:tc:xacml:3.0:function:any-of">
        <Function FunctionId="urn:oasis:names:tc:xacml:1.0:function:dateTime-less-than"/>
        <Apply FunctionId="urn:oasis:names:tc:xacml:3.0:function:dateTime-subtract-dayTimeDuration">
          <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:dateTime-one-and-only">
            <AttributeDesignator
                Category="urn:oasis:names:tc:xacml:3.0:attribute-category:environment"
                AttributeId="urn:oasis:names:tc:xacml:1.0:environment:current-dateTime"
                DataType="http://www.w3.org/2001/XMLSchema#dateTime" MustBePresent="true"/>
          </Apply>
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#dayTimeDuration">PT24H</AttributeValue>
        </Apply>
        <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
                             AttributeId="end" MustBePresent="false"
                             DataType="http://www.w3.org/2001/XMLSchema#dateTime"/>
      </Apply>
    </Condition>
    <AdviceExpressions>
      <AdviceExpression AdviceId="urn:saml-pep:obligation:reason" AppliesTo="Deny">
        <AttributeAssignmentExpression AttributeId="reason">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">Ask for a time at least 24 hours ago.</AttributeValue>
        </AttributeAssignmentExpression>
      </AdviceExpression>
    </AdviceExpressions>
  </Rule>
  <Rule RuleId="all-else" Effect="Permit"/>
</Policy>
