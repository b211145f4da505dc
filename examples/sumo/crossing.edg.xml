<edges>
    <edge id="from_west" from="west" to="centre"/>
    <edge id="to_east" from="centre" to="east"/>
    <edge id="from_south" from="south" to="centre"/>
    <edge id="to_north" from="centre" to="north"/>
</edges>
