# Switches the heaters off when hypocaust's heartbeat stops. In Home Assistant, go to Settings, Automations & scenes,
# Create automation. Choose "Edit in YAML" in its menu, and paste all of this in.
id: @ID@
alias: @ALIAS@
description: Switches the heaters off when the controller has died.
# Each call has a run of its own, so that a device that fails or hangs keeps no other one on.
mode: parallel
max: 1000
trace:
  stored_traces: 1
trigger:
  - id: heartbeat
    platform: event
    event_type: @EVENT@
    event_data:
      controller: @CONTROLLER@
  - id: start
    platform: homeassistant
    event: start
  - id: one_call
    platform: event
    event_type: hypocaust_switch_off
    event_data:
      controller: @CONTROLLER@
variables:
  # Each heartbeat says what to switch off. These are for a start of Home Assistant after which none comes.
  calls_at_start:@CALLS@
  calls: "{{ trigger.event.data.calls if trigger.id == 'heartbeat' else calls_at_start }}"
  timeout: "{{ trigger.event.data.timeout_s if trigger.id == 'heartbeat' else @TIMEOUT@ }}"
action:
  - if: "{{ trigger.id == 'one_call' }}"
    then:
      - service: "{{ trigger.event.data.item.service }}"
        target:
          entity_id: "{{ trigger.event.data.item.entity_id }}"
        data: "{{ trigger.event.data.item.data }}"
      - stop: The call is made.
  # A heater whose state does not show that it has obeyed is tried again, for an hour.
  - repeat:
      count: 120
      sequence:
        - wait_for_trigger:
            - platform: event
              event_type: @EVENT@
              event_data:
                controller: @CONTROLLER@
          timeout:
            seconds: "{{ timeout if repeat.first else [timeout, 30] | min }}"
        - if: "{{ wait.trigger is not none }}"
          then:
            - stop: The controller lives.
        - variables:
            pending: >-
              {% set found = namespace(pending=[]) %}
              {% set states_after = {'turn_off': 'off', 'turn_on': 'on', 'close_valve': 'closed', 'open_valve': 'open'} %}
              {% for item in calls %}
                {% set entity, state = item.entity_id, states(item.entity_id) %}
                {# A thermostat that has no mode `off` is turned to the end of its range. #}
                {% if item.service == 'climate.turn_off' and 'off' not in (state_attr(entity, 'hvac_modes') or ['off']) %}
                  {% set end = state_attr(entity, 'max_temp') - 1 if state == 'cool' else state_attr(entity, 'min_temp') + 1 %}
                  {% set item = dict(item, service='climate.set_temperature', data={'temperature': end}) %}
                {% endif %}
                {% if 'temperature' in item.data %}
                  {% set obeys = (state_attr(entity, 'temperature') | float(1e9) - item.data.temperature) | abs <= 1 %}
                {% elif 'value' in item.data %}
                  {% set obeys = (state | float(1e9) - item.data.value) | abs <= 1 %}
                {% else %}
                  {% set obeys = state in item.data.values() or state == states_after.get(item.service.split('.')[1]) %}
                {% endif %}
                {% if repeat.first or not obeys %}
                  {% set found.pending = found.pending + [item] %}
                {% endif %}
              {% endfor %}
              {{ found.pending }}
        - if: "{{ pending == [] }}"
          then:
            - stop: The heaters are off.
        - repeat:
            for_each: "{{ pending }}"
            sequence:
              - event: hypocaust_switch_off
                event_data:
                  controller: @CONTROLLER@
                  item: "{{ repeat.item }}"
