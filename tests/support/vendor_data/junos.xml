{% macro protocols(vrf) %}
<protocols><ospf>
  {% for area in vrf.areas %}
  <area>
    <name>{{ area.id }}</name>
    {% for port in area.ports %}
    <interface {{ port.mark("metric") }}>
      <name>{{ port.name }}</name>
      {% if port.leaf %}<metric>{{ port.leaf }}</metric>{% endif %}
      <authentication><simple-password>{{ secret }}</simple-password></authentication>
    </interface>
    {% endfor %}
  </area>
  {% endfor %}
</ospf></protocols>
{% endmacro %}
{% set vrf = vrfs | selectattr("name", "eq", asked.get("instance")) | first %}
{% set areas = vrf.areas | selectattr("id", "in", [asked.area] if "area" in asked else ["0.0.0.0", "0.0.0.7"]) | list %}
{% set routing = "http://xml.juniper.net/junos/21.4R0/junos-routing" %}
{% if operation == "get-config" %}
<configuration xmlns="http://xml.juniper.net/xnm/1.1/xnm">
  <routing-instances>
    <instance><name>{{ vrfs[0].name }}</name>{{ protocols(vrfs[0]) }}</instance>
  </routing-instances>
  {{ protocols(vrfs[1]) }}
</configuration>
{% elif operation == "get-configuration" %}
<configuration>
  <routing-options><forwarding-table><export>balance</export></forwarding-table></routing-options>
  <policy-options><policy-statement>
    <name>balance</name>
    <then><load-balance><per-packet/></load-balance></then>
  </policy-statement></policy-options>
</configuration>
{% elif operation == "get-commit-information" %}
<commit-information>
  <commit-history>
    <sequence-number>0</sequence-number>
    {% if pending %}<comment>commit confirmed, rollback in 5mins</comment>{% endif %}
    {% if comment %}<log>{{ comment }}</log>{% endif %}
  </commit-history>
  <commit-history>
    <sequence-number>1</sequence-number>
    <comment>commit confirmed, rollback in 10mins</comment>
  </commit-history>
</commit-information>
{% elif operation == "get-route-engine-information" %}
<route-engine-information>
  <route-engine><slot>0</slot><mastership-state>master</mastership-state></route-engine>
  <route-engine><slot>1</slot><mastership-state>backup</mastership-state></route-engine>
</route-engine-information>
{% elif operation == "get-ospf-overview-information" %}
<ospf-overview-information xmlns="{{ routing }}">
  <ospf-overview><ospf-router-id>{{ vrf.router_id }}</ospf-router-id></ospf-overview>
</ospf-overview-information>
{% elif operation == "get-ospf-neighbor-information" %}
<ospf-neighbor-information xmlns="{{ routing }}">
  {% for area in areas %}{% for port in area.ports %}{% for id, address in port.neighbours %}
  <ospf-neighbor>
    <neighbor-address>{{ address }}</neighbor-address>
    <interface-name>{{ port.name }}</interface-name>
    <ospf-neighbor-state>Full</ospf-neighbor-state>
    <neighbor-id>{{ id }}</neighbor-id>
  </ospf-neighbor>
  {% endfor %}{% endfor %}{% endfor %}
</ospf-neighbor-information>
{% elif operation == "get-ospf-interface-information" %}
<ospf-interface-information xmlns="{{ routing }}">
  {% for area in areas %}{% for port in area.ports %}
  <ospf-interface>
    <interface-name>
{{ port.name }}
    </interface-name>
    <ospf-interface-state>{{ "PtToPt" if port.up else "Down" }}</ospf-interface-state>
    <ospf-area>{{ area.id }}</ospf-area>
    {% if "detail" in asked %}
    <interface-address>{{ port.address }}</interface-address>
    <ospf-interface-topology>
      <ospf-topology-id>0</ospf-topology-id>
      <ospf-topology-metric>{{ port.cost }}</ospf-topology-metric>
    </ospf-interface-topology>
    {% endif %}
  </ospf-interface>
  {% endfor %}{% endfor %}
</ospf-interface-information>
{% elif operation == "get-ospf-database-information" %}
<ospf-database-information xmlns="{{ routing }}">
  {% for area in areas %}
  <ospf-area-header><ospf-area>{{ area.id }}</ospf-area></ospf-area-header>
  {% for lsa in area.lsas if asked.get("lsa-id", lsa.id) == lsa.id %}
  <ospf-database>
    <lsa-type>Router</lsa-type>
    <lsa-id>{{ lsa.id }}</lsa-id>
    <advertising-router>{{ lsa.id }}</advertising-router>
    <sequence-number>{{ "%#x" % lsa.sequence }}</sequence-number>
    <age>1</age>
    {% if "extensive" in asked %}
    <ospf-router-lsa>
      <link-count>{{ lsa.links | length }}</link-count>
      {% for link in lsa.links %}
      <ospf-link>
        <link-id>{{ link.id }}</link-id>
        <link-data>{{ link.data }}</link-data>
        <link-type-value>{{ link.type }}</link-type-value>
        <metric>{{ link.metric }}</metric>
      </ospf-link>
      {% endfor %}
    </ospf-router-lsa>
    {% endif %}
  </ospf-database>
  {% endfor %}
  {% endfor %}
</ospf-database-information>
{% endif %}
