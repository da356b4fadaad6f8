<package format="3"><name>autoware_launch</name><version>0.47.0</version></package>
