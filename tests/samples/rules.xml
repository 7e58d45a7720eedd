<instance>
  <presentation name="rules" format="XCSP 2.1" type="WCSP"/>
  <domains><domain name="d" nbValues="3"/><domain name="e">-7 7</domain></domains>
  <variables>
    <variable name="a" domain="d"/><variable name="b" domain="d"/><variable name="c" domain="d"/>
    <variable name="s" domain="e"/>
  </variables>
  <predicates>
    <predicate name="apart"><parameters>int x int y int k</parameters>
      <expression><functional>gt(abs(sub(x,y)),k)</functional></expression></predicate>
  </predicates>
  <functions>
    <function name="fee" return="int"><parameters>int if int y</parameters>
      <expression><functional>add(div(if, y), mod(if,y), 10)</functional></expression></function>
  </functions>
  <relations>
    <relation name="triple" arity="3" semantics="soft" defaultCost="2">50: 3 2 1|1: 1 2 3</relation>
    <relation name="same" arity="2" semantics="soft" defaultCost="0">4: 1 1|1 2</relation>
  </relations>
  <constraints initialCost="3" maximalCost="50">
    <constraint name="c1" scope="a b c" reference="global:allDifferent"><parameters>[ a b c ]</parameters></constraint>
    <constraint name="c2" scope="a c" reference="apart"><parameters>c a 1</parameters></constraint>
    <constraint name="c3" scope="b s" reference="fee"><parameters>s b</parameters></constraint>
    <constraint name="c4" scope="a b c" reference="triple"/>
    <constraint name="c5" scope="a a" reference="same"/>
    <constraint name="c6" scope="a b s" reference="global:weightedSum">
      <parameters>[ {2 a} { -1 b } {1 s} ] <le/> 6</parameters></constraint>
  </constraints>
</instance>
