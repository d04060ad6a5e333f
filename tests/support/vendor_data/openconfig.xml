<network-instances xmlns="http://openconfig.net/yang/network-instance"
    xmlns:ni="http://openconfig.net/yang/network-instance-types"
    xmlns:pol="http://openconfig.net/yang/policy-types"
    xmlns:ot="http://openconfig.net/yang/ospf-types">
  {% for vrf in vrfs %}
  <network-instance>
    <name>{{ vrf.name or "master" }}</name>
    <config>
      <name>{{ vrf.name or "master" }}</name>
      <type>ni:{{ "L3VRF" if vrf.name else "DEFAULT_INSTANCE" }}</type>
    </config>
    <protocols><protocol>
      <identifier>pol:OSPF</identifier><name>{{ vrf.process }}</name>
      <config><identifier>pol:OSPF</identifier><name>{{ vrf.process }}</name></config>
      <ospfv2>
        {% if state %}<global><state><router-id>{{ vrf.router_id }}</router-id></state></global>{% endif %}
        <areas>
          {% for area in vrf.areas %}
          <area>
            <identifier>{{ area.id | number }}</identifier>
            <config><identifier>{{ area.id | number }}</identifier></config>
            {% if state %}
            <lsdb><lsa-types><lsa-type><type>ot:ROUTER_LSA</type><lsas>
              {% for lsa in area.lsas %}
              <lsa>
                <link-state-id>{{ lsa.id }}</link-state-id>
                <state><sequence-number>{{ lsa.sequence - 2 ** 32 }}</sequence-number></state>
              </lsa>
              {% endfor %}
            </lsas></lsa-type></lsa-types></lsdb>
            {% endif %}
            <interfaces>
              {% for port in area.ports %}
              <interface {{ port.mark("config/metric") }}>
                <id>{{ port.name }}</id>
                <config>
                  <id>{{ port.name }}</id>
                  {% if port.leaf %}<metric>{{ port.leaf }}</metric>{% endif %}
                </config>
                {% if state %}
                <state><metric>{{ port.cost }}</metric></state>
                <neighbors>
                  {% for id, _ in port.neighbours %}
                  <neighbor>
                    <router-id>{{ id }}</router-id>
                    <state><adjacency-state>ot:FULL</adjacency-state></state>
                  </neighbor>
                  {% endfor %}
                </neighbors>
                {% endif %}
              </interface>
              {% endfor %}
            </interfaces>
          </area>
          {% endfor %}
        </areas>
      </ospfv2>
    </protocol></protocols>
  </network-instance>
  {% endfor %}
</network-instances>
