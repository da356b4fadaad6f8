<package format="3"><name>shuttle_description</name><version>0.47.0</version></package>
