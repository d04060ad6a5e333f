<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><time>20260301-1200</time><unit>MBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="ams"><coordinates><x>4.9</x><y>52.4</y></coordinates></node>
   <node id="fra"><coordinates><x>8.7</x><y>50.1</y></coordinates></node>
   <node id="vie"><coordinates><x>16.4</x><y>48.2</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1">
    <source>ams</source><target>fra</target><routingCost>10.0</routingCost>
    <preInstalledModule><capacity>100000.0</capacity><cost>0.0</cost></preInstalledModule>
   </link>
   <link id="L2">
    <source>fra</source><target>vie</target><routingCost>20.0</routingCost>
    <additionalModules>
     <addModule><capacity>10000.0</capacity><cost>1.0</cost></addModule>
     <addModule><capacity>40000.0</capacity><cost>3.0</cost></addModule>
    </additionalModules>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>ams</source><target>fra</target><demandValue>41500.0</demandValue></demand>
  <demand id="D2"><source>vie</source><target>ams</target><demandValue> 1.5 </demandValue></demand>
 </demands>
</network>
