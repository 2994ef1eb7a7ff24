<?xml version="1.0"?>
<!-- Feed water is lost if the valve sticks, or if two of three like pumps fail. -->
<opsa-mef>
  <define-fault-tree name="Feed">
    <define-gate name="no-water">
      <or>
        <basic-event name="valve"/>
        <atleast min="2">
          <basic-event name="pump-a"/>
          <basic-event name="pump-b"/>
          <basic-event name="pump-c"/>
        </atleast>
      </or>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="pumps" model="beta-factor">
    <members>
      <basic-event name="pump-a"/>
      <basic-event name="pump-b"/>
      <basic-event name="pump-c"/>
    </members>
    <distribution>
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </distribution>
    <factor level="3"><float value="0.05"/></factor>
  </define-CCF-group>
  <model-data>
    <define-parameter name="pump-rate" unit="hours-1">
      <lognormal-deviate>
        <float value="3e-5"/><float value="3"/><float value="0.95"/>
      </lognormal-deviate>
    </define-parameter>
    <define-basic-event name="valve"><float value="2e-4"/></define-basic-event>
  </model-data>
</opsa-mef>
