{% macro ospf(vrf, is_base) %}
{% if vrf.paths and not state %}<ecmp>{{ vrf.paths }}</ecmp>{% endif %}
{% if optional and not state %}<apply-groups>core</apply-groups>{% endif %}
<ospf>
  <ospf-instance>{{ 0 if vrf.name else vrf.process }}</ospf-instance>
  {% if state %}
  <oper-router-id>{{ vrf.router_id }}</oper-router-id>
  <overload-state>no-overload</overload-state>
  {% endif %}
  {% for area in vrf.areas %}
  <area>
    <area-id>{{ area.id }}</area-id>
    {% for port in area.ports %}
    <interface {{ port.mark("metric") }}>
      <interface-name>{{ port.name }}</interface-name>
      {% if state %}
      <oper-state>{{ "point-to-point" if port.up else "down" }}</oper-state>
      <oper-metric>{{ port.cost }}</oper-metric>
      {% if is_base %}
      <ldp-sync><ldp-sync-max-metric>{{ port.forced | lower }}</ldp-sync-max-metric></ldp-sync>
      {% endif %}
      {% for id, _ in port.neighbours %}
      <neighbor-state><router-id>{{ id }}</router-id><oper-state>full</oper-state></neighbor-state>
      {% endfor %}
      {% elif port.leaf %}
      <metric>{{ port.leaf }}</metric>
      {% endif %}
    </interface>
    {% endfor %}
    {% if state %}{{ area.database | entries("sros") }}{% endif %}
  </area>
  {% endfor %}
  {% if state %}{{ vrf.externals | entries("sros") }}{% endif %}
</ospf>
{% endmacro %}
{% set top = "state" if state else "configure" %}
<{{ top }} xmlns="urn:nokia.com:sros:ns:yang:sr:{{ "state" if state else "conf" }}">
  {% if optional and not state %}<apply-groups>core</apply-groups>{% endif %}
  <service><vprn><service-name>{{ vrfs[0].name }}</service-name>{{ ospf(vrfs[0], false) }}</vprn></service>
  <router><router-name>Base</router-name>{{ ospf(vrfs[1], true) }}</router>
</{{ top }}>
