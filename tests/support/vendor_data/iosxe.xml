{% set ospf = "http://cisco.com/ns/yang/Cisco-IOS-XE-ospf" %}
{% if state %}
<ospf-oper-data xmlns="http://cisco.com/ns/yang/Cisco-IOS-XE-ospf-oper">
  {% for vrf in vrfs %}
  <ospfv2-instance>
    <instance-id>{{ vrf.process }}</instance-id>
    <vrf-name>{{ vrf.name or "" }}</vrf-name>
    <router-id>{{ vrf.router_id | number }}</router-id>
    {% for area in vrf.areas %}
    <ospfv2-area>
      <area-id>{{ area.id | number }}</area-id>
      {% for lsa in area.lsas %}
      <ospfv2-lsdb-area>
        <lsa-type>1</lsa-type>
        <lsa-id>{{ lsa.id | number }}</lsa-id>
        <advertising-router>{{ lsa.id | number }}</advertising-router>
        <lsa-seq-number>{{ lsa.sequence }}</lsa-seq-number>
        {% for link in lsa.links %}
        <ospfv2-router-lsa-links>
          <link-type>{{ link.type }}</link-type>
          <link-id>{{ link.id | number }}</link-id>
          <link-data>{{ link.data | number }}</link-data>
          <link-topo><mt-id>0</mt-id><topo-metric>{{ link.metric }}</topo-metric></link-topo>
        </ospfv2-router-lsa-links>
        {% endfor %}
      </ospfv2-lsdb-area>
      {% endfor %}
      {% for port in area.ports %}
      <ospfv2-interface>
        <name>{{ port.name }}</name>
        <cost>{{ port.cost }}</cost>
        <dr-ip>{{ port.designated or "0.0.0.0" }}</dr-ip>
        <state>ospfv2-interface-state-{{ "point-to-point" if port.up else "down" }}</state>
        {% for id, address in port.neighbours %}
        <ospfv2-neighbor>
          <nbr-id>{{ id | number }}</nbr-id><address>{{ address }}</address><state>ospf-nbr-full</state>
        </ospfv2-neighbor>
        {% endfor %}
      </ospfv2-interface>
      {% endfor %}
    </ospfv2-area>
    {% endfor %}
  </ospfv2-instance>
  {% endfor %}
</ospf-oper-data>
{% else %}
<native xmlns="http://cisco.com/ns/yang/Cisco-IOS-XE-native"><interface>
  {% for vrf in vrfs %}{% for area in vrf.areas %}{% for port in area.ports %}
  <GigabitEthernet {{ port.mark("ip/ospf/cost" if older else "ip/router-ospf/ospf/cost") }}>
    <name>{{ port.name.removeprefix("GigabitEthernet") }}</name>
    {% if port.leaf and older %}
    <ip><ospf xmlns="{{ ospf }}"><cost>{{ port.leaf }}</cost></ospf></ip>
    {% elif port.leaf %}
    <ip><router-ospf xmlns="{{ ospf }}"><ospf><cost>{{ port.leaf }}</cost></ospf></router-ospf></ip>
    {% endif %}
  </GigabitEthernet>
  {% endfor %}{% endfor %}{% endfor %}
  <Port-channel><name>1</name></Port-channel>
  <Port-channel-subinterface><Port-channel><name>1.20</name></Port-channel></Port-channel-subinterface>
</interface></native>
{% endif %}
