<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="meeting" maximize="true" format="XCSP 2.1_FRODO" />
  <agents nbAgents="2">
    <agent name="Zoé" />
    <agent name="Noël" />
  </agents>
  <domains nbDomains="1">
    <domain name="hours" nbValues="3">9..10 14</domain>
  </domains>
  <variables nbVariables="2">
    <variable name="café" domain="hours" agent="Zoé" />
    <variable name="thé" domain="hours" agent="Noël" />
  </variables>
  <relations nbRelations="3">
    <relation name="apart" arity="2" semantics="conflicts">9 9|10 10|14 14</relation>
    <relation name="liking" arity="2" semantics="soft" defaultCost="-1">2.5: 9 14 | 10 14 | -infinity: 14 9 | 7: 9 9</relation>
    <relation name="early" arity="1" semantics="soft" defaultCost="0">0.25: 10</relation>
  </relations>
  <constraints nbConstraints="3">
    <constraint name="c1" arity="2" scope="café thé" reference="apart" />
    <constraint name="c2" arity="2" scope="café thé" reference="liking" agent="Noël" />
    <constraint name="c3" arity="1" scope="café" reference="early" />
  </constraints>
</instance>
