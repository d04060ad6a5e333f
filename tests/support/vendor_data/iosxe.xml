{% set ospf = "http://cisco.com/ns/yang/Cisco-IOS-XE-ospf" %}
{% macro process(vrf) %}
<id>{{ vrf.process }}</id>
{% if vrf.name %}<vrf>{{ vrf.name }}</vrf>{% endif %}
{% if vrf.paths %}<maximum-paths>{{ vrf.paths }}</maximum-paths>{% endif %}
{% endmacro %}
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
      {{ area.database | entries("iosxe") }}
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
    {{ vrf.externals | entries("iosxe") }}
  </ospfv2-instance>
  {% endfor %}
</ospf-oper-data>
{% else %}
<native xmlns="http://cisco.com/ns/yang/Cisco-IOS-XE-native">
<vrf><definition><name>{{ vrfs[0].name }}</name><address-family><ipv4/></address-family></definition></vrf>
<interface>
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
</interface>
<router>
  {% if older %}
  {% for vrf in vrfs %}<ospf xmlns="{{ ospf }}">{{ process(vrf) }}</ospf>{% endfor %}
  {% else %}
  <router-ospf xmlns="{{ ospf }}"><ospf>
    <process-id>{{ process(vrfs[1]) }}</process-id>
    <process-id-vrf>{{ process(vrfs[0]) }}</process-id-vrf>
  </ospf></router-ospf>
  {% endif %}
</router></native>
{% endif %}
