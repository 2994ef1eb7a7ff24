<?xml version="1.0"?>
<!-- Cooling is lost if the tank runs dry, if there is no power, or if two of three pumps stop. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <or>
        <basic-event name="tank-dry"/>
        <gate name="no-power"/>
        <gate name="too-few-pumps"/>
      </or>
    </define-gate>
    <define-gate name="no-power">
      <and>
        <basic-event name="grid-down"/>
        <or>
          <basic-event name="diesel-fails"/>
          <house-event name="diesel-in-repair"/>
        </or>
      </and>
    </define-gate>
    <define-gate name="too-few-pumps">
      <atleast min="2">
        <basic-event name="pump-a"/>
        <basic-event name="pump-b"/>
        <basic-event name="pump-c"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-house-event name="diesel-in-repair"><constant value="false"/></define-house-event>
    <define-parameter name="pump-stops"><float value="0.02"/></define-parameter>
    <define-basic-event name="tank-dry"><float value="0.0001"/></define-basic-event>
    <define-basic-event name="grid-down"><float value="0.01"/></define-basic-event>
    <define-basic-event name="diesel-fails"><float value="0.05"/></define-basic-event>
    <define-basic-event name="pump-a"><parameter name="pump-stops"/></define-basic-event>
    <define-basic-event name="pump-b"><parameter name="pump-stops"/></define-basic-event>
    <define-basic-event name="pump-c"><parameter name="pump-stops"/></define-basic-event>
  </model-data>
</opsa-mef>
