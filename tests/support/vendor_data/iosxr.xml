{% macro unified(vrf) %}
{% if vrf.paths %}<maximum><paths>{{ vrf.paths }}</paths></maximum>{% endif %}
<areas>
  {% for area in vrf.areas %}
  <area>
    <area-id>{{ area.id | number }}</area-id>
    <interfaces>
      {% for port in area.ports %}
      <interface {{ port.mark("cost") }}>
        <interface-name>{{ port.name }}</interface-name>
        {% if port.leaf %}<cost>{{ port.leaf }}</cost>{% endif %}
      </interface>
      {% endfor %}
    </interfaces>
  </area>
  {% endfor %}
</areas>
{% endmacro %}
{% macro name_scopes(area) %}
<name-scopes>
  {% for port in area.ports %}
  <name-scope {{ port.mark("cost") }}>
    <interface-name>{{ port.name }}</interface-name>
    {% if port.leaf %}<cost>{{ port.leaf }}</cost>{% endif %}
  </name-scope>
  {% endfor %}
</name-scopes>
{% endmacro %}
{% macro older_areas(vrf) %}
{% if vrf.paths %}<maximum-paths>{{ vrf.paths }}</maximum-paths>{% endif %}
<area-addresses>
  <area-address><address>{{ vrf.areas[0].id }}</address>{{ name_scopes(vrf.areas[0]) }}</area-address>
  <area-area-id><area-id>{{ vrf.areas[1].id | number }}</area-id>{{ name_scopes(vrf.areas[1]) }}</area-area-id>
</area-addresses>
{% endmacro %}
{% macro operational(vrf) %}
<process-information><process-summary><router-id>{{ vrf.router_id }}</router-id></process-summary></process-information>
<interface-information><interface-briefs>
  {% for area in vrf.areas %}{% for port in area.ports %}
  <interface-brief>
    <interface-name>{{ port.name }}</interface-name>
    <interface-area>{{ area.id | number }}</interface-area>
    <interface-address>{{ port.address }}</interface-address>
    <interface-link-cost>{{ port.cost }}</interface-link-cost>
    <ospf-interface-state>mgmt-ospf-ifs-{{ "point-to-point" if port.up else "down" }}</ospf-interface-state>
  </interface-brief>
  {% endfor %}{% endfor %}
</interface-briefs></interface-information>
<adjacency-information><neighbors>
  {% for area in vrf.areas %}{% for port in area.ports %}{% for id, address in port.neighbours %}
  <neighbor>
    <interface-name>{{ port.name }}</interface-name>
    <neighbor-address>{{ address }}</neighbor-address>
    <neighbor-id>{{ id }}</neighbor-id>
    <neighbor-state>mgmt-nbr-full</neighbor-state>
  </neighbor>
  {% endfor %}{% endfor %}{% endfor %}
</neighbors></adjacency-information>
<database><database-areas>
  {% for area in vrf.areas %}
  <database-area>
    <area-id>{{ area.id | number }}</area-id>
    <lsas>{{ area.database | entries("iosxr") }}</lsas>
  </database-area>
  {% endfor %}
</database-areas><lsas>{{ vrf.externals | entries("iosxr") }}</lsas></database>
{% endmacro %}
{% macro processes(content, default_vrf) %}
<processes>
  <process>
    <process-name>{{ vrfs[0].process }}</process-name>
    <vrfs><vrf><vrf-name>{{ vrfs[0].name }}</vrf-name>{{ content(vrfs[0]) }}</vrf></vrfs>
  </process>
  <process>
    <process-name>{{ vrfs[1].process }}</process-name>
    {% if default_vrf %}<default-vrf>{{ content(vrfs[1]) }}</default-vrf>{% else %}{{ content(vrfs[1]) }}{% endif %}
  </process>
</processes>
{% endmacro %}
{% if state %}
<ospf xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-ipv4-ospf-oper">{{ processes(operational, true) }}</ospf>
{% elif older %}
<ospf xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-ipv4-ospf-cfg">{{ processes(older_areas, true) }}</ospf>
{% else %}
<router xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-router-ospf-cfg"><ospf>{{ processes(unified, false) }}</ospf></router>
{% endif %}
