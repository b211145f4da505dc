<routes>
    <flow id="main" from="from_west" to="to_east" begin="0" end="900" probability="{demand}"/>
    <flow id="side" from="from_south" to="to_north" begin="0" end="900" probability="0.05"/>
</routes>
